using System.Buffers.Text;
using System.Globalization;

namespace SpecStream.Protocol;

/// <summary>
/// Writes a measured number to 15 significant digits. Finding the shortest digits that read back exactly takes several times
/// as long, which for a result with hundreds of numbers is longer than measuring them.
/// </summary>
internal static class MeasuredNumber
{
    public const int MaxLength = 32;

    private const int Digits = 15;
    private const int LargestExponent = 99;
    private const long SmallestMantissa = 100_000_000_000_000;

    // Scales[i] turns a number of decimal exponent i - LargestExponent into a whole one of 15 digits.
    private static readonly double[] Scales =
    [
        .. Enumerable.Range(-LargestExponent, (2 * LargestExponent) + 2)
            .Select(exponent => double.Parse($"1e{Digits - 1 - exponent}", CultureInfo.InvariantCulture)),
    ];

    /// <summary>Writes a finite number as JSON, and returns its length.</summary>
    public static int Format(double value, Span<byte> text)
    {
        var size = Math.Abs(value);
        if (size is not (>= 1e-98 and < 1e98))
        {
            Utf8Formatter.TryFormat(value, text, out var exactLength);
            return exactLength;
        }

        // 78913 / 2¹⁸ is log₁₀ 2, so this is the decimal exponent or one less.
        var exponent = (Math.ILogB(size) * 78913) >> 18;
        var mantissa = Scaled(size, exponent);
        if (mantissa >= 10 * SmallestMantissa)
        {
            mantissa = Scaled(size, ++exponent);
        }

        Span<byte> digits = stackalloc byte[Digits];
        Utf8Formatter.TryFormat((ulong)mantissa, digits, out _);
        text[0] = (byte)'-';
        var sign = value < 0 ? 1 : 0;
        return sign + Place(digits, digits.LastIndexOfAnyExcept((byte)'0') + 1, exponent, text[sign..]);
    }

    private static long Scaled(double size, int exponent) => (long)Math.Round(size * Scales[exponent + LargestExponent]);

    private static int Place(ReadOnlySpan<byte> digits, int significant, int exponent, Span<byte> text)
    {
        if (exponent is < 0 and >= -4)
        {
            "0.000"u8.CopyTo(text);
            digits.CopyTo(text[(1 - exponent)..]);
            return 1 - exponent + significant;
        }

        var isPlain = exponent is >= 0 and < Digits;
        var whole = isPlain ? exponent + 1 : 1;
        digits.CopyTo(text);
        text[whole] = (byte)'.';
        digits[whole..].CopyTo(text[(whole + 1)..]);
        var length = significant > whole ? significant + 1 : whole;
        if (isPlain)
        {
            return length;
        }

        text[length++] = (byte)'e';
        Utf8Formatter.TryFormat(exponent, text[length..], out var exponentLength);
        return length + exponentLength;
    }
}
