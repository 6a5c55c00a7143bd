using SpecStream.Dsp.Noise;

namespace SpecStream.Dsp.Peaks;

/// <summary>The baseline under a group of peaks: straight from one end to the other, but bent down to any valley below that.</summary>
internal sealed class GroupBaseline
{
    private const double ClearlyBelow = 3.5;

    private readonly List<Anchor> _anchors;

    /// <param name="y">The trace.</param>
    /// <param name="start">The anchor before the group.</param>
    /// <param name="end">The anchor after it.</param>
    /// <param name="window">How many points are averaged in a valley.</param>
    /// <param name="ignoreDips">Whether what lies below both ends is passed over.</param>
    /// <param name="noise">The trace's noise.</param>
    public GroupBaseline(ReadOnlySpan<double> y, Anchor start, Anchor end, int window, bool ignoreDips, NoiseLevel noise)
    {
        _anchors = [start, end];
        var floor = ignoreDips ? Math.Min(start.Level, end.Level) : double.NegativeInfinity;
        for (var k = 1; k < _anchors.Count;)
        {
            if (DeepestValley(y, _anchors[k - 1], _anchors[k], window, floor, noise) is { } valley)
            {
                _anchors.Insert(k, valley);
            }
            else
            {
                k++;
            }
        }
    }

    public int First => (int)Math.Ceiling(_anchors[0].Position);

    public int End => (int)_anchors[^1].Position + 1;

    /// <summary>The anchors on either side of a position.</summary>
    public (Anchor Before, Anchor After) Around(double position)
    {
        var after = 1;
        while (after < _anchors.Count - 1 && _anchors[after].Position < position)
        {
            after++;
        }

        return (_anchors[after - 1], _anchors[after]);
    }

    public Estimate At(double position)
    {
        var (before, after) = Around(position);
        return before.Towards(after, position);
    }

    /// <summary>Writes the levels from <see cref="First"/> to <see cref="End"/>.</summary>
    public void CopyTo(Span<double> levels)
    {
        var first = First;
        for (var k = 1; k < _anchors.Count; k++)
        {
            var (before, after) = (_anchors[k - 1], _anchors[k]);
            var slope = (after.Level - before.Level) / (after.Position - before.Position);
            for (var i = (int)Math.Ceiling(before.Position); i <= after.Position; i++)
            {
                levels[i - first] = before.Level + (slope * (i - before.Position));
            }
        }
    }

    private static Anchor? DeepestValley(ReadOnlySpan<double> y, Anchor before, Anchor after, int window, double floor, NoiseLevel noise)
    {
        Anchor? deepest = null;
        var depth = ClearlyBelow * double.Hypot(noise.OfMean(window), Math.Min(before.Sd, after.Sd));
        for (var first = (int)before.Position + 1; first + window < after.Position; first += Math.Max(1, window / 2))
        {
            var valley = Anchor.Of(y, first, window, noise);
            var below = before.Towards(after, valley.Position).Value - valley.Level;
            if (below > depth && valley.Level >= floor)
            {
                (deepest, depth) = (valley, below);
            }
        }

        return deepest;
    }
}
