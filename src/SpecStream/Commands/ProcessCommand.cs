using System.CommandLine;
using SpecStream.Commands.Output;

namespace SpecStream.Commands;

/// <summary><c>process</c>: the daemon's engine on files.</summary>
internal sealed class ProcessCommand : Command
{
    private readonly PipelineOption _pipeline = new() { DefaultValueFactory = _ => "auto" };
    private readonly Option<string> _instrument = new("--instrument") { Description = "The instrument's name, which picks a config's pipelines." };
    private readonly ResultOutput _output;
    private readonly InputFiles _files;

    public ProcessCommand()
        : base("process", "Processes files and prints their results.")
    {
        Add(_pipeline);
        _output = new ResultOutput(this);
        Add(_instrument);
        _files = new InputFiles(this);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        var batch = new BatchRun(_pipeline.Load(parsed));
        using var printer = _output.Open(parsed);
        foreach (var file in _files.Read(parsed))
        {
            foreach (var outcome in batch.Run(file.Completed(parsed.GetValue(_instrument))))
            {
                printer.Print(_output.ResultOf(parsed, outcome));
            }
        }

        return batch.AnyFailed || _files.AnyFailed ? ExitCode.SomeInputFailed : ExitCode.Done;
    }
}
