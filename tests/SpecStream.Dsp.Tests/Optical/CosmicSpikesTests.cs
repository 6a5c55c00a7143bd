using SpecStream.Dsp.Optical;

namespace SpecStream.Dsp.Tests.Optical;

public class CosmicSpikesTests
{
    private const double DefaultWidth = 2.2;

    private static readonly double[] X = Synthetic.Grid(0, 1, 200);

    [Theory]
    [InlineData(30, 1.0)]
    [InlineData(30, 1.0, 1.0)]
    [InlineData(30, 0.3, 1.0, 0.35)]
    [InlineData(100, 0.1, 0.7, 1.0, 0.2)]
    [InlineData(100, 0.7, 0.5, 0.6, 0.8, 1.0)]
    public void A_spike_of_any_usual_shape_and_size_goes(double leastSigmas, params double[] shape)
    {
        var random = new Random(1);
        for (var trial = 0; trial < 200; trial++)
        {
            var clean = X.Select(at => 500 + at + (50 * Math.Sin(at / 30))).ToArray();
            var y = clean.WithNoise(1, trial);
            var (start, height) =
                (random.Next(1, X.Length - 1 - shape.Length), leastSigmas * Math.Pow(10, random.Uniform(0, 3.5)));
            foreach (var (offset, share) in shape.Index())
            {
                y[start + offset] += share * height;
            }

            Assert.NotEmpty(Remove(y));
            Assert.All(y.Zip(clean), pair => Assert.Equal(pair.Second, pair.First, 7.0));
        }
    }

    [Theory]
    [InlineData(true, 2.2, 2.2)]
    [InlineData(true, 3, 2.2)]
    [InlineData(true, 8, 2.2)]
    [InlineData(true, 4, 4)]
    [InlineData(false, 2.2, 2.2)]
    [InlineData(false, 5, 2.2)]
    [InlineData(false, 4, 4)]
    public void A_band_as_wide_as_the_setting_stays(bool isGaussian, double fwhm, double setting)
    {
        var random = new Random(2);
        var touched = Enumerable.Range(0, 500).Count(trial =>
        {
            var band = new TrueLine(random.Uniform(20, 180), Math.Pow(10, random.Uniform(0.5, 5)), fwhm);
            return Remove((isGaussian ? Synthetic.Gaussians(X, band) : Synthetic.Lorentzians(X, band))
                .WithNoise(1, trial), setting).Count > 0;
        });

        // Noise can give a weak band of the very least width a corner.
        Assert.InRange(touched, 0, fwhm > setting ? 1 : 10);
    }

    [Fact]
    public void A_strong_Lorentzian_too_narrow_for_the_pixels_stays_for_its_wings()
    {
        for (var position = 100.0; position < 101; position += 0.1)
        {
            Assert.Empty(Remove(Synthetic.Lorentzians(X, new TrueLine(position, 1e4, 1.4)).WithNoise(1, 4)));
        }
    }

    [Fact]
    public void A_spike_on_the_flank_of_a_band_goes_and_the_band_stays()
    {
        var clean = Synthetic.Lorentzians(X, new TrueLine(100, 1000, 12));
        var y = clean.WithNoise(3, 5);
        y[106] += 2000;

        Assert.Equal([106], Remove(y));
        Assert.All(y.Zip(clean), pair => Assert.Equal(pair.Second, pair.First, 25.0));
    }

    [Fact]
    public void Shot_noise_and_a_step_are_no_spikes()
    {
        var random = new Random(6);
        var light = Synthetic.Grid(0, 1, 20_000).Select(at => at < 300 ? 10 : 1e4 * (1.05 + Math.Cos(at / 150)));

        Assert.Empty(Remove([.. light.Select(counts => Math.Round(counts + random.Normal(Math.Sqrt(counts))))]));
    }

    private static List<int> Remove(double[] y, double bandFwhmPoints = DefaultWidth)
    {
        var found = new List<int>();
        new CosmicSpikes(y, bandFwhmPoints).Remove(found);
        return found;
    }
}
