using SpecStream.Protocol;

namespace SpecStream.Pipelines.Tests.Optical;

internal static class OpticalSpectra
{
    public static Acquisition Of(double[] x, IEnumerable<double> y, string? xUnit, string? yUnit = null) => Acquisition.FromReal(
        new AcquisitionHeader { Kind = AcquisitionKind.Spectrum, X = x, Axis = new Axis { Unit = xUnit }, YUnit = yUnit },
        [.. y]);

    public static Acquisition With(this Acquisition acquisition, Func<AcquisitionHeader, AcquisitionHeader> change) =>
        new(change(acquisition.Header), acquisition.Body);

    public static double[] X(this Result result) => result.Trace!.X.ToArray();

    public static double[] Y(this Result result) => result.Trace!.Y.ToArray();

    public static Peak Near(this Result result, double position) =>
        result.Peaks.MinBy(peak => Math.Abs(peak.Position - position))!;

    public static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance = 1e-9) =>
        Assert.Equal(expected, actual, (first, second) => Math.Abs(first - second) <= tolerance);
}
