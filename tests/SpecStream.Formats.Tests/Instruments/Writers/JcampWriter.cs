using System.Globalization;
using System.Text;

namespace SpecStream.Formats.Tests.Instruments.Writers;

internal static class JcampWriter
{
    public static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    /// <summary>A spectrum with x = 1, 2, 3 and so on. Labels in <paramref name="first"/> win over the usual ones.</summary>
    public static string Block(string table, int points, string first = "", string form = "XYDATA=(X++(Y..Y))") =>
        $"##TITLE= test\n##JCAMP-DX= 4.24\n{first}##DATA TYPE= INFRARED SPECTRUM\n##XUNITS= 1/CM\n##YUNITS= ABSORBANCE\n"
        + $"##FIRSTX= 1\n##LASTX= {points}\n##NPOINTS= {points}\n##{form}\n{table}\n##END=\n";

    public static string Link(params string[] blocks) =>
        $"##TITLE= all\n##DATA TYPE= LINK\n##BLOCKS= {blocks.Length}\n{string.Concat(blocks)}##END=\n";

    /// <summary>Complex pages as <see cref="NmrWriter"/> fills them, with x from 0 in steps of 0.001.</summary>
    public static string Nmr(string labels = "", string type = "NMR FID", string unit = "SECONDS", int rows = 1)
    {
        var pages = Enumerable.Range(0, rows).Select(row =>
            $"##PAGE= T1={row + 0.5}\n##DATA TABLE= (T2++(R..R)), XYDATA\n{DifDup(NmrWriter.Real(row))}\n"
            + $"##DATA TABLE= (T2++(I..I)), XYDATA\n{DifDup(NmrWriter.Imag(row))}\n");
        return $"##TITLE= nmr\n##JCAMP-DX= 6.0\n##DATA TYPE= {type}\n{labels}##.OBSERVE FREQUENCY= 100\n##.OBSERVE NUCLEUS= ^1H\n"
            + $"##NTUPLES= {type}\n##VAR_NAME= TIME1, TIME2, FID/REAL, FID/IMAG\n##SYMBOL= T1, T2, R, I\n"
            + $"##VAR_DIM= {rows}, {NmrWriter.Points}, {NmrWriter.Points}, {NmrWriter.Points}\n##UNITS= SECONDS, {unit}, ,\n"
            + $"##FIRST= 0, 0, 0, 0\n##LAST= 1, 0.095, 0, 0\n##FACTOR= 1, 1, 1, 1\n"
            + $"{string.Concat(pages)}##END NTUPLES= {type}\n##END=\n";
    }

    /// <summary>Differences with repeat counts, each line starting with the last y of the one before.</summary>
    public static string DifDup(double[] y, int perLine = 13)
    {
        var lines = new List<string>();
        for (var start = 0; start < y.Length; start = start == y.Length - 1 ? y.Length : Math.Min(start + perLine, y.Length - 1))
        {
            var line = $"{start + 1}{Squeeze(y[start], "@ABCDEFGHI", "abcdefghi")}";
            var end = Math.Min(start + perLine, y.Length - 1);
            for (int i = start, run; i < end; i += run)
            {
                var difference = y[i + 1] - y[i];
                run = Enumerable.Range(i, end - i).TakeWhile(k => y[k + 1] - y[k] == difference).Count();
                line += Squeeze(difference, "%JKLMNOPQR", "jklmnopqr") + (run > 1 ? Squeeze(run, " STUVWXYZs", "") : "");
            }

            lines.Add(line);
        }

        return string.Join('\n', lines);
    }

    private static string Squeeze(double value, string positive, string negative)
    {
        var digits = Math.Abs(value).ToString("F0", CultureInfo.InvariantCulture);
        return (value < 0 ? negative[digits[0] - '1'] : positive[digits[0] - '0']) + digits[1..];
    }
}
