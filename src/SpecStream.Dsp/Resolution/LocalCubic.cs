namespace SpecStream.Dsp.Resolution;

/// <summary>The least-squares cubic a + b·u + c·u² + d·u³ through the points around one, with u counted from it.</summary>
internal readonly record struct LocalCubic(int Centre, double A, double B, double C, double D)
{
    /// <summary>Uses <paramref name="reach"/> points to each side: at least two, and fewer near the ends.</summary>
    public static LocalCubic Fit(ReadOnlySpan<double> y, double index, double reach)
    {
        var centre = Math.Clamp((int)Math.Round(index), 2, y.Length - 3);
        var side = Math.Clamp((int)reach, 2, Math.Min(centre, y.Length - 1 - centre));

        // On a symmetric grid the even and the odd powers are two separate systems of two equations.
        double s0 = 0, s2 = 0, s4 = 0, s6 = 0, t0 = 0, t1 = 0, t2 = 0, t3 = 0;
        for (var i = -side; i <= side; i++)
        {
            double u = i, square = u * u, value = y[centre + i];
            (s0, s2, s4, s6) = (s0 + 1, s2 + square, s4 + (square * square), s6 + (square * square * square));
            (t0, t1, t2, t3) = (t0 + value, t1 + (u * value), t2 + (square * value), t3 + (u * square * value));
        }

        var (even, odd) = ((s0 * s4) - (s2 * s2), (s2 * s6) - (s4 * s4));
        return new LocalCubic(
            centre,
            ((t0 * s4) - (t2 * s2)) / even,
            ((t1 * s6) - (t3 * s4)) / odd,
            ((t2 * s0) - (t0 * s2)) / even,
            ((t3 * s2) - (t1 * s4)) / odd);
    }

    /// <summary>The index at which the cubic is level, or its centre if that is nowhere near.</summary>
    public double Vertex(double within)
    {
        var offset = -B / (C + Math.CopySign(Math.Sqrt((C * C) - (3 * B * D)), C));
        return Centre + (Math.Abs(offset) <= within ? offset : 0);
    }

    public double At(double index)
    {
        var u = index - Centre;
        return A + (u * (B + (u * (C + (u * D)))));
    }
}
