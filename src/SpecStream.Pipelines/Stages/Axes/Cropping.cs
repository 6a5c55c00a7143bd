using SpecStream.Pipelines.Settings;
using SpecStream.Pipelines.Signals;

namespace SpecStream.Pipelines.Stages.Axes;

/// <summary>Cuts a spectrum with ascending x down to a range.</summary>
internal static class Cropping
{
    /// <summary>A limit that misses a point by this share of a step, through rounding, still takes it in.</summary>
    public const double Slack = 1e-6;

    public static void CheckRange(SettingsCheck check, double? from, double? to)
    {
        if (from is not null && from == to)
        {
            check.Error("To", "from and to are equal, so the range is empty");
        }
    }

    /// <summary>A range given in either order, where a missing limit is open.</summary>
    public static (double Low, double High) Ordered(double? from, double? to) =>
        from > to ? (to.Value, from.Value) : (from ?? double.NegativeInfinity, to ?? double.PositiveInfinity);

    public static void Keep(Signal signal, double low, double high)
    {
        var first = (int)Math.Clamp(Math.Ceiling(signal.IndexOf(low) - Slack), 0, signal.Length);
        var last = (int)Math.Clamp(Math.Floor(signal.IndexOf(high) + Slack), -1, signal.Length - 1);
        if (last <= first)
        {
            throw TooFewPoints(signal, low, high);
        }

        var kept = first..(last + 1);
        signal.Real[kept].CopyTo(signal.Real);
        if (signal.IsComplex)
        {
            signal.Imag[kept].CopyTo(signal.Imag);
        }

        if (signal.IsEven)
        {
            signal.SetEvenAxis(signal.XAt(first), signal.Step);
        }
        else
        {
            signal.ListedX[kept].CopyTo(signal.ListedX);
        }

        signal.Resize(last + 1 - first);
    }

    public static StageException TooFewPoints(Signal signal, double low, double high) => new(
        $"the range {low:G6} to {high:G6} holds fewer than two points; the trace runs from {signal.XAt(0):G6} to " +
        $"{signal.XAt(signal.Length - 1):G6} {signal.XUnit}".TrimEnd());
}
