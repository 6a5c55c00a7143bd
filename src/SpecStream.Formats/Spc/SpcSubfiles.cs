using System.Numerics;
using SpecStream.Formats.Parsing;

namespace SpecStream.Formats.Spc;

/// <summary>One trace of an SPC file, found but not yet decoded.</summary>
/// <param name="X">Float32 values, or null where x is even.</param>
internal sealed record SpcSubfile(int Points, int Exponent, float Z, float NextZ, ByteView? X, ByteView Y, long End);

/// <summary>Finds the subfiles of an SPC file, and decodes their values.</summary>
internal sealed class SpcSubfiles(ByteView file, SpcHeader header)
{
    private const int SubheaderBytes = 32;
    private const int DirectoryEntryBytes = 12;

    private bool HasOwnX => header.Has(SpcLayout.OwnX);

    /// <summary>Checks that all of them are there, before any is decoded.</summary>
    public List<SpcSubfile> Find()
    {
        var points = HasOwnX ? 0 : FileLimits.CheckPoints(header.Points, "the header");
        ByteView? sharedX = header.Has(SpcLayout.ListedX) && !HasOwnX
            ? file.Slice(header.Size, 4L * points, "the x values")
            : null;
        long at = header.Size + (sharedX?.Length ?? 0);
        var count = Count(room: (file.Length - at) / (SubheaderBytes + (4L * points)));
        var subfiles = new List<SpcSubfile>();
        while (count is null ? at < file.Length || subfiles.Count == 0 : subfiles.Count < count)
        {
            var hasDirectory = HasOwnX && header.Points > 0 && count > 1;
            at = hasDirectory ? file.Get<uint>((long)header.Points + (DirectoryEntryBytes * subfiles.Count)) : at;
            subfiles.Add(At(at, points, sharedX));
            at = subfiles[^1].End;
        }

        // Entries of a directory that all point at one subfile would multiply the file.
        return subfiles.Sum(subfile => (long)subfile.Y.Length) <= file.Length
            ? subfiles
            : throw new InstrumentFileException("it is damaged: its subfiles overlap");
    }

    /// <summary>Integers are signed fractions of 2^exponent.</summary>
    public double[] Y(SpcSubfile subfile)
    {
        if (subfile.Exponent == SpcHeader.FloatExponent)
        {
            return subfile.Y.Values<float>(0, subfile.Points);
        }

        if (header.Has(SpcLayout.SixteenBit))
        {
            return subfile.Y.Values<short>(0, subfile.Points, Math.ScaleB(1, subfile.Exponent - 16));
        }

        // The old layout has the upper word of each value first.
        var (scale, rotation) = (Math.ScaleB(1, subfile.Exponent - 32), header.IsOld ? 16 : 0);
        return Array.ConvertAll(
            subfile.Y.Values<uint>(0, subfile.Points), stored => scale * (int)BitOperations.RotateLeft((uint)stored, rotation));
    }

    /// <summary>
    /// Null where they run to the end of the file. Some programs forget the flag, and others leave the count unset.
    /// </summary>
    private int? Count(long room) => header.Subfiles switch
    {
        null => header.Has(SpcLayout.Multiple) ? null : 1,
        > 1 and { } given when header.Has(SpcLayout.Multiple) || (given <= room && !HasOwnX) =>
            FileLimits.CheckMembers(given, "the header"),
        _ => 1,
    };

    private SpcSubfile At(long start, int sharedPoints, ByteView? sharedX)
    {
        var subheader = file.Slice(start, SubheaderBytes, "a subfile's header");
        var ownPoints = subheader.Get<uint>(16);
        var points = !HasOwnX ? sharedPoints : ownPoints == 0 ? 0 : FileLimits.CheckPoints(ownPoints, "a subfile's header");

        // Some programs that write floats leave the exponent of the subfiles at zero.
        int own = subheader.Get<sbyte>(1);
        var exponent = header.Has(SpcLayout.Multiple) && (own, header.Exponent) != (0, SpcHeader.FloatExponent)
            ? own
            : header.Exponent;
        var x = HasOwnX ? file.Slice(start + SubheaderBytes, 4L * points, "the x values") : sharedX;
        var yStart = start + SubheaderBytes + (HasOwnX ? 4L * points : 0);
        var valueBytes = header.Has(SpcLayout.SixteenBit) && exponent != SpcHeader.FloatExponent ? 2L : 4L;
        var y = file.Slice(yStart, valueBytes * points, "the data");
        return new(points, exponent, subheader.Get<float>(4), subheader.Get<float>(8), x, y, yStart + y.Length);
    }
}
