namespace SpecStream.Pipelines.Tests.Resolution;

public class SuperimposeTests
{
    private const int Points = 2048;

    [Fact]
    public void Plain_doubles_each_vertex_on_first_differences()
    {
        var y = SixLineBand.Samples(Points);
        var trace = Bench.Stages("""{ "type": "superimpose" }""").Run(OddDerivativeTests.Band(Points)).Trace!;
        var vertices = Enumerable.Range(1, Points - 1).Where(i => Math.Abs(trace.Y.Span[i] - (y[i] - y[i - 1])) > 1e-12).ToList();
        Assert.Equal(SixLineBand.Lines.Select(line => line.Position), vertices.Select(i => trace.X.Span[i]),
            (a, b) => Math.Abs(a - b) < 0.6);
        Assert.All(vertices, i => Assert.Equal(2 * y[i], trace.Y.Span[i]));
        Assert.Equal(2 * y.Max(), trace.Y.ToArray().Max());
    }

    [Fact]
    public void Corrected_doubles_the_independent_heights_on_zero()
    {
        var result = Bench.Stages("""{ "type": "superimpose", "mode": "corrected" }""").Run(OddDerivativeTests.Band(Points));
        var heights = SixLineBand.Lines.Select(line => line.Height).ToList();
        Assert.Equal(heights, result.Trace!.Y.ToArray().Where(value => value != 0).Select(value => value / 2),
            (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.Equal(heights, result.Peaks.Select(peak => peak.Height!.Value), (a, b) => Math.Abs(a - b) < 1e-3);
    }
}
