namespace SpecStream.Pipelines.Stages.Filtering;

/// <summary>What a filter stage has taken from the data, in points. Zero stands for what it has not.</summary>
internal readonly record struct Tuning(int Points, double Fwhm = 0, double LorentzianShare = 0, double Tau = 0, double Tau2 = 0)
{
    public static Tuning Read(BinaryReader reader) =>
        new(reader.ReadInt32(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble());

    /// <summary>Rounds a measured size to steps of 2%, so that like acquisitions get the very same filter.</summary>
    public static double Rounded(double size) =>
        size == 0 ? 0 : Math.CopySign(Math.Pow(1.02, Math.Round(Math.Log(Math.Abs(size), 1.02))), size);

    /// <summary>Lengthens a window until the filtered line stands clear of the noise, or the window reaches a limit.</summary>
    public static int AgainstNoise(int points, double longest, Func<int, double> snrWith)
    {
        const double WantedSnr = 30;
        static int Longer(int window) => ((int)(1.2 * window) + 1) | 1;
        while (Longer(points) <= Math.Min(longest, FilterStage.LongestWindow) && snrWith(points) < WantedSnr)
        {
            points = Longer(points);
        }

        return points;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Points);
        Array.ForEach([Fwhm, LorentzianShare, Tau, Tau2], writer.Write);
    }
}
