using MathNet.Numerics;
using MathNet.Numerics.RootFinding;
using SpecStream.Dsp.Fitting;
using SpecStream.Dsp.Fourier;
using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Resolution.Deconvolution;

/// <summary>The window that self-deconvolution puts in place of the lines' own decay. It sets their new shape.</summary>
internal enum DeconvolutionWindow
{
    Bessel,
    Hann,
    BlackmanHarris,
    Boxcar,
}

/// <summary>Fourier self-deconvolution: the time signal is divided by the lines' decay and multiplied by a window.</summary>
/// <param name="Shape">Gaussian or Lorentzian.</param>
/// <param name="Fwhm">The width to remove, in points.</param>
/// <param name="Window">The window.</param>
/// <param name="Narrowing">The old width over the new.</param>
internal readonly record struct SelfDeconvolution(LineShape Shape, double Fwhm, DeconvolutionWindow Window, double Narrowing)
{
    private const int QuadratureOrder = 64;
    private const int Bisections = 12;

    // For each window of length 1: the FWHM of the line that it gives, and how far that line's first ripple rises.
    private static readonly Dictionary<DeconvolutionWindow, (double Fwhm, double Ripple)> Lines =
        Enum.GetValues<DeconvolutionWindow>().ToDictionary(window => window, Describe);

    /// <summary>Where the window ends, in cycles a point.</summary>
    public double Cut => Lines[Window].Fwhm * Narrowing / Fwhm;

    /// <summary>The narrowing at which the window reaches ½ cycle a point.</summary>
    public double MostNarrowing => 0.5 * Narrowing / Cut;

    public double Gain(double frequency) => frequency < Cut ? Weight(Window, frequency / Cut) / LineDecay.Of(Shape, Fwhm, frequency) : 0;

    public double NoiseAfter(NoiseLevel noise) => new FilteredNoise(noise, Gain, Cut).Sigma;

    /// <summary>The tallest line's signal-to-noise ratio afterwards. Its area is kept, so it grows as it narrows.</summary>
    public double SnrAfter(ExpectedLines lines) => lines.Tallest * Narrowing / NoiseAfter(lines.Noise);

    /// <summary>This filter, or the one with the most narrowing, down to none, that keeps such a signal-to-noise ratio.</summary>
    public SelfDeconvolution Keeping(double snr, ExpectedLines lines)
    {
        var (kept, lost) = (1.0, Narrowing);
        for (var step = 0; step < Bisections && lost > kept; step++)
        {
            var middle = step == 0 ? lost : (kept + lost) / 2;
            (kept, lost) = (this with { Narrowing = middle }).SnrAfter(lines) >= snr ? (middle, lost) : (kept, middle);
        }

        return this with { Narrowing = Math.Min(kept, Narrowing) };
    }

    /// <summary>The maxima that rise no further than the ripple of a taller one would.</summary>
    public IEnumerable<Crest> SideLobesAmong(List<Crest> maxima, Func<double, double> floorAt, double sigma)
    {
        // The first ripple lies about this many cycles of the cut from its line, and later ones fall at least as 1/distance.
        const double FirstRipple = 2, LastRipple = 12, Allowance = 2, NoiseSigmas = 3;
        var (cut, ripple) = (Cut, Lines[Window].Ripple);
        return maxima.Where(crest => crest.Rise - (NoiseSigmas * sigma) < maxima.Sum(line =>
        {
            var cycles = Math.Abs(line.Position - crest.Position) * cut;
            var isSource = line.Value > crest.Value && cycles < LastRipple;
            return isSource ? Allowance * ripple * (line.Value - floorAt(line.Position)) * Math.Min(1, FirstRipple / cycles) : 0;
        }));
    }

    private static double Weight(DeconvolutionWindow window, double u) => window switch
    {
        DeconvolutionWindow.Bessel => Windows.Bessel(u),
        DeconvolutionWindow.Hann => Windows.Hann(u),
        DeconvolutionWindow.BlackmanHarris => Windows.BlackmanHarris(u),
        _ => 1,
    };

    private static (double Fwhm, double Ripple) Describe(DeconvolutionWindow window)
    {
        const double Step = 0.05, Reach = 4;
        double Line(double x) => Integrate.GaussLegendre(u => Weight(window, u) * double.CosPi(2 * u * x), 0, 1, QuadratureOrder);

        var top = Line(0);
        var ripples = Crests.Find(Generate.Map(Generate.LinearRange(0, Step, Reach), Line), leastRise: 0);
        return (2 * Brent.FindRoot(x => Line(x) - (top / 2), 0, 1), ripples.Max(crest => crest.Rise) / top);
    }
}
