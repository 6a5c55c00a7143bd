using SpecStream.Commands;

namespace SpecStream.Tests.Commands;

public sealed class BatchProgressTests
{
    [Fact]
    public void Progress_waits_for_a_long_batch_and_makes_way_for_an_error()
    {
        var clock = new ManualClock();
        using var terminal = new StringWriter();
        using var progress = new BatchProgress(terminal, files: 10, clock);

        progress.Show(1, 1);
        Assert.Equal("", terminal.ToString());

        clock.Advance(TimeSpan.FromSeconds(4));
        progress.Show(5, 7);
        progress.Write("error");
        const string Line = "[##########----------] 5/10 files, 7 results, about 4 s left";
        Assert.Equal(["", Line, new string(' ', Line.Length), "error"], terminal.ToString().Split('\r'));
    }
}
