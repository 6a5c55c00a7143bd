namespace SpecStream.Dsp.Fitting.Learning;

/// <summary>One spectrum to learn from, with the lines that were found in it alone.</summary>
internal sealed record Example(double[] X, double[] Y, Line[] Lines, double Noise);
