using System.Diagnostics;
using System.Text.Json.Nodes;

namespace SpecStream.TestSupport;

/// <summary>How a program ended.</summary>
public sealed record Finished(int ExitCode, string Output, string Errors)
{
    /// <summary>The output, read as one JSON value a line.</summary>
    public IReadOnlyList<JsonNode> JsonLines =>
        [.. Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)];
}

/// <summary>Runs the real executable, or another program, as a user would.</summary>
public static class Cli
{
    /// <summary>How long a test waits for an event before it calls that a failure.</summary>
    public static TimeSpan Patience { get; } = TimeSpan.FromSeconds(120);

    /// <summary>The one built beside the tests, unless SPECSTREAM_EXECUTABLE names a published one.</summary>
    public static string Executable { get; } = Environment.GetEnvironmentVariable("SPECSTREAM_EXECUTABLE")
        ?? Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "specstream.exe" : "specstream");

    public static Task<Finished> RunAsync(params string[] arguments) => RunAsync(StartInfo(Executable, arguments));

    public static async Task<Finished> RunAsync(ProcessStartInfo start)
    {
        using var process = Process.Start(start)!;
        try
        {
            var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            await process.WaitForExitAsync().WaitAsync(Patience);
            return new Finished(process.ExitCode, await output, await errors);
        }
        finally
        {
            process.Kill();
        }
    }

    public static ProcessStartInfo StartInfo(string program, params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };

        // An SDK that was unpacked into a home folder is not where an executable looks for its runtime.
        var runtime = System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory();
        start.Environment["DOTNET_ROOT"] = Path.GetFullPath(Path.Combine(runtime, "..", "..", ".."));
        return start;
    }
}
