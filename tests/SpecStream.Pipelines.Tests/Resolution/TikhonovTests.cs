using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Resolution;

public class TikhonovTests
{
    private const double PaperNoise = 0.001;
    private const double Unacceptable = 0.1;

    [Theory]
    [InlineData(true, 0.650, 0.228)]
    [InlineData(false, 0.336, 0.300)]
    public void The_second_derivative_shifts_the_equal_doublets_as_the_paper_says(
        bool isGaussian, double separation, double shift) =>
        Assert.All(new Doublet(isGaussian, separation).SecondDerivativeShifts(), found => Assert.Equal(shift, found, 0.004));

    [Theory]
    [InlineData(true, 0.650, 50, 10, 0.112)]
    [InlineData(true, 0.650, 12, 20, 0.112)]
    [InlineData(true, 0.650, 150, 3, 0.112)]
    [InlineData(false, 0.336, 50, 10, 0.084)]
    [InlineData(false, 0.336, 30, 20, 0.084)]
    [InlineData(false, 0.336, 150, 3, 0.084)]
    public void An_equal_doublet_shifts_no_more_than_in_the_paper(
        bool isGaussian, double separation, int density, int reach, double limit)
    {
        var doublet = new Doublet(isGaussian, separation);
        for (var seed = 0; seed < 8; seed++)
        {
            var result = Stage(doublet).Run(Trace(doublet, seed, density, reach));
            Assert.Equal((ResultStatus.Ok, 2), (result.Status, result.Peaks.Count));
            Assert.All(Shifts(doublet, result), shift => Assert.InRange(shift, 0, limit));
            Assert.All(
                result.Peaks, peak => Assert.Equal(isGaussian ? 1.0645 : Math.PI / 2, peak.Area!.Value, 4 * peak.AreaSd!.Value));
        }
    }

    [Theory]
    [InlineData(true, 0.650, 1e-5)]
    [InlineData(false, 0.336, 1e-6)]
    public void A_kernel_of_four_fifths_of_the_width_gives_under_8_percent(bool isGaussian, double separation, double alpha)
    {
        var doublet = new Doublet(isGaussian, separation);
        var bench = Stage(doublet, $$""", "kernelFwhm": 0.8, "alpha": {{alpha}}""");
        Assert.InRange(
            Enumerable.Range(0, 10).SelectMany(seed => Shifts(doublet, bench.Run(Trace(doublet, seed)))).Average(), 0.01, 0.08);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Of_35_doublets_at_most_half_as_many_shift_badly_as_in_the_second_derivative(bool isGaussian)
    {
        var doublets = Doublet.AtResolutionLimit(isGaussian).ToList();
        var derivative = doublets.SelectMany(doublet => doublet.SecondDerivativeShifts()).Count(shift => shift > Unacceptable);
        var tikhonov = doublets.SelectMany((doublet, seed) => Shifts(doublet, Stage(doublet).Run(Trace(doublet, seed))))
            .Count(shift => shift > Unacceptable);
        Assert.True(2 * tikhonov <= derivative, $"{tikhonov} against {derivative}");
    }

    [Fact]
    public void The_shape_and_width_come_from_an_isolated_line_and_a_weak_line_survives()
    {
        var x = Synthetic.Grid(-10, 0.02, 2000);
        var y = Synthetic.Gaussians(x, new(0, 1, 1), new(0.75, 1, 1), new(10, 1.5, 1), new(20, 0.05, 1)).WithNoise(PaperNoise, 1);
        var result = Bench.Stages("""{ "type": "tikhonov" }""").Run(Bench.Spectrum(y, -10, 0.02));
        Assert.Equal([0, 0.75, 10, 20], result.Peaks.Select(peak => peak.Position), (a, b) => Math.Abs(a - b) < 0.06);
        Assert.Contains(result.Notes, note => note.Contains("gaussian", StringComparison.Ordinal));
    }

    [Fact]
    public void A_kernel_that_rings_is_warned_of_and_its_lobes_are_not_reported()
    {
        var doublet = new Doublet(IsGaussian: false, 3);
        var result = Stage(doublet, """, "kernelFwhm": 1, "alpha": 1e-3""").Run(Trace(doublet, 0));
        Assert.Contains("side lobes", Assert.Single(result.Warnings), StringComparison.Ordinal);
        Assert.Equal(2, result.Peaks.Count);
    }

    [Fact]
    public void A_single_line_with_a_faulty_shape_is_not_split()
    {
        double[] y = [.. Synthetic.Grid(-10, 0.02, 1000)
            .Select(x => Math.Exp(-Math.Log(2) * Math.Pow(Math.Abs(2 * x), x < 0 ? 2.3 : 1.9)))];
        var result = Stage(new Doublet(IsGaussian: true, 0)).Run(Bench.Spectrum(y.WithNoise(1e-4, 1), -10, 0.02));
        Assert.Equal(0, Assert.Single(result.Peaks).Position, 0.1);
    }

    internal static Acquisition Trace(Doublet doublet, int seed, int density = 50, int reach = 10) => Bench.Spectrum(
        doublet.At(Synthetic.Grid(-reach, 1.0 / density, 2 * reach * density)).WithNoise(PaperNoise, seed), -reach,
            1.0 / density);

    private static Bench Stage(Doublet doublet, string more = "") =>
        Bench.Stages($$"""{ "type": "tikhonov", "shape": "{{doublet.Shape}}", "fwhm": 1{{more}} }""");

    private static double[] Shifts(Doublet doublet, Result result) => doublet.Shifts(result.Peaks.Select(peak => peak.Position));
}
