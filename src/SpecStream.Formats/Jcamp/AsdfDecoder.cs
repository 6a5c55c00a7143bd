using System.Buffers;
using System.Globalization;

namespace SpecStream.Formats.Jcamp;

/// <summary>
/// Decodes the lines of an (X++(Y..Y)) table: plain numbers (AFFN, PAC), and the compressed forms in which a letter stands for
/// the sign and first digit of a value (SQZ), of a difference (DIF), or of a count of repeats (DUP).
/// </summary>
internal sealed class AsdfDecoder
{
    private static readonly SearchValues<char> OnlyCompressed =
        SearchValues.Create("@%ABCDFGHIJKLMNOPQRSTUVWXYZabcdfghijklmnopqrs");

    private readonly bool _isCompressed;
    private readonly bool _repeatsLastY;
    private readonly int _limit;
    private int _lineNumber;
    private int? _pendingFailure;
    private double _current;
    private double? _difference;

    /// <param name="repeatsLastY">Whether the line after one that ends in a difference starts with the same y again.</param>
    /// <param name="limit">The most values to decode: a few characters of DUP could ask for any number.</param>
    public AsdfDecoder(string table, int firstLine, bool repeatsLastY, int limit)
    {
        // E is both the mark of an exponent and the SQZ digit 5. The other letters tell which.
        _isCompressed = table.AsSpan().ContainsAny(OnlyCompressed);
        (_repeatsLastY, _limit, _lineNumber) = (repeatsLastY, limit, firstLine);
        foreach (var line in table.AsSpan().EnumerateLines())
        {
            DecodeLine(line);
            _lineNumber++;
        }
    }

    private enum Form
    {
        Value,
        Difference,
        Repeat,
    }

    /// <summary>NaN where the file has a question mark.</summary>
    public List<double> Y { get; } = [];

    /// <summary>The x that each line starts with, and the index of its first y.</summary>
    public List<(double X, int Index)> LineStarts { get; } = [];

    /// <summary>
    /// The first line that did not start with the y before it. A last line of only that check is often wrong, and ignored.
    /// </summary>
    public int? FailedCheck { get; private set; }

    private void DecodeLine(ReadOnlySpan<char> line)
    {
        if (!Next(ref line, out _, out var x))
        {
            return;
        }

        var isCheck = _repeatsLastY && _difference is not null;
        LineStarts.Add((x, Y.Count - (isCheck ? 1 : 0)));
        for (; Next(ref line, out var form, out var number); isCheck = false)
        {
            FailedCheck ??= _pendingFailure;
            if (form != Form.Value && Y.Count == 0)
            {
                throw Damage("starts with a difference or a repeat");
            }

            if (isCheck && form == Form.Value)
            {
                // Programs that round each difference drift by one.
                _pendingFailure = Math.Abs(number - _current) > 1 ? _lineNumber : null;
                (_current, _difference) = (number, null);
                continue;
            }

            Apply(form, number);
        }
    }

    private void Apply(Form form, double number)
    {
        var count = form == Form.Repeat ? number - 1 : 1;
        if (Y.Count + count > _limit)
        {
            throw Damage($"takes the table beyond {_limit} values, far more than its header gives or the limit allows");
        }

        (_current, _difference) = form switch
        {
            Form.Value => (number, null),
            Form.Difference => (_current, number),
            _ => (_current, _difference),
        };
        for (var i = 0; i < count; i++)
        {
            Y.Add(_current += _difference ?? 0);
        }
    }

    private bool Next(ref ReadOnlySpan<char> line, out Form form, out double number)
    {
        line = line.TrimStart(" \t,;");
        (form, number) = (Form.Value, double.NaN);
        if (line.IsEmpty)
        {
            return false;
        }

        var token = line[..TokenLength(line)];
        line = line[token.Length..];
        (form, var digit, var sign) = token[0] switch
        {
            >= '@' and <= 'I' => (Form.Value, token[0] - '@', 1),
            >= 'a' and <= 'i' => (Form.Value, token[0] - 'a' + 1, -1),
            '%' => (Form.Difference, 0, 1),
            >= 'J' and <= 'R' => (Form.Difference, token[0] - 'J' + 1, 1),
            >= 'j' and <= 'r' => (Form.Difference, token[0] - 'j' + 1, -1),
            >= 'S' and <= 'Z' => (Form.Repeat, token[0] - 'S' + 1, 1),
            's' => (Form.Repeat, 9, 1),
            _ => (Form.Value, -1, 1),
        };
        number = token is "?" ? double.NaN : digit < 0 ? Parse(token) : sign * WithFirstDigit(digit, token[1..]);
        return true;
    }

    private int TokenLength(ReadOnlySpan<char> line)
    {
        var end = EndOfDigits(line, 1);
        var isExponent = line[end..] switch
        {
            ['E' or 'e', '+' or '-', >= '0' and <= '9', ..] =>
                !_isCompressed || (char.IsAsciiDigit(line[0]) && line[..end].Contains('.')),
            ['E' or 'e', >= '0' and <= '9', ..] => !_isCompressed,
            _ => false,
        };
        return isExponent && !char.IsAsciiLetter(line[0]) ? EndOfDigits(line, end + 2) : end;
    }

    private static int EndOfDigits(ReadOnlySpan<char> line, int at)
    {
        while (at < line.Length && line[at] is (>= '0' and <= '9') or '.')
        {
            at++;
        }

        return at;
    }

    private double WithFirstDigit(double first, ReadOnlySpan<char> rest)
    {
        var point = rest.IndexOf('.');
        foreach (var digit in point < 0 ? rest : rest[..point])
        {
            first = (10 * first) + (digit - '0');
        }

        return point < 0 || point == rest.Length - 1 ? first : first + Parse(rest[point..]);
    }

    private double Parse(ReadOnlySpan<char> token) =>
        double.TryParse(token, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw Damage($"has '{token[..Math.Min(token.Length, 20)]}' where a number should be");

    private InstrumentFileException Damage(string problem) => new($"it is damaged: line {_lineNumber} {problem}");
}
