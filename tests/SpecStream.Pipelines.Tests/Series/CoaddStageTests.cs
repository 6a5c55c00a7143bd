using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Series;

public class CoaddStageTests
{
    [Theory]
    [InlineData(""" "scans": 3 """, new[] { 0.0, 0, 2, 0, 0, 5 })]
    [InlineData(""" "scans": 3, "mode": "running", "output": "sum" """, new[] { 0.0, 0, 6, 9, 12, 15 })]
    [InlineData(""" "scans": 1 """, new[] { 1.0, 2, 3, 4, 5, 6 })]
    public void Scans_add_up_across_restarts(string settings, double[] expected)
    {
        var bench = Bench.Stages(
            $$"""{ "type": "coadd", {{settings}} }, { "type": "integrate", "regions": [{ "name": "a", "from": 0, "to": 1 }] }""");
        Assert.All(expected, (area, i) =>
        {
            var result = bench.Run(Bench.Spectrum([i + 1, i + 1]));
            Assert.Equal(area, result.Values.GetValueOrDefault("a_area") ?? 0);
            Assert.Equal(area == 0, result.Notes.Any(note => note.Contains("collected scan", StringComparison.Ordinal)));
            bench.Restart();
        });
    }

    [Fact]
    public void Both_parts_of_a_fid_are_averaged()
    {
        var bench = Bench.Stages("""{ "type": "coadd", "scans": 2 }""");
        bench.Run(Bench.Fid([1, 2], [3, 4]));
        var trace = bench.Run(Bench.Fid([3, 4], [7, 8])).Trace!;
        Assert.Equal([2, 3, 5, 6], [.. trace.Y.Span, .. trace.Imag.Span]);
    }

    [Fact]
    public void A_stray_scan_is_refused_and_a_second_like_it_starts_anew()
    {
        var bench = Bench.Stages("""{ "type": "coadd", "scans": 2 }""");
        bench.Run(Bench.Spectrum([1, 1]));
        Assert.Contains("it covers 5 to 6, not 0 to 1", bench.TryRun(Bench.Spectrum([9, 9], start: 5)).Error);
        Assert.Equal([2, 2], bench.Run(Bench.Spectrum([3, 3])).Trace!.Y.ToArray());

        bench.Run(Bench.Spectrum([1, 1]));
        Assert.Contains("it has 3 points", bench.TryRun(Bench.Spectrum([9, 9, 9])).Error);
        Assert.Equal(ResultStatus.Warning, bench.Run(Bench.Spectrum([4, 4, 4])).Status);
        Assert.Equal([5, 5, 5], bench.Run(Bench.Spectrum([6, 6, 6])).Trace!.Y.ToArray());
    }
}
