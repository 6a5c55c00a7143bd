using System.Text;
using SpecStream.Formats.Text;
using SpecStream.Protocol;

namespace SpecStream.Formats.Tests.Text;

/// <summary>Reads tables that are written out in a test.</summary>
internal static class Tables
{
    public static List<Acquisition> Read(string text, TableOptions? table = null, string? block = null) =>
        Read(Encoding.UTF8.GetBytes(text), new ReadOptions { Table = table ?? new TableOptions(), Block = block });

    public static List<Acquisition> Read(byte[] bytes, ReadOptions? options = null)
    {
        var traces = TextTableReader.Read(bytes, options ?? ReadOptions.Default).ToList();
        traces.ForEach(trace => trace.Validate());
        return traces;
    }

    public static Acquisition One(string text, TableOptions? table = null) => Assert.Single(Read(text, table));

    public static string Refusal(string text, TableOptions? table = null) =>
        Assert.Throws<InstrumentFileException>(() => Read(text, table)).Message;

    /// <summary>A line for each of 0 to count − 1.</summary>
    public static string Rows(int count, Func<int, FormattableString> row) =>
        string.Concat(Enumerable.Range(0, count).Select(index => FormattableString.Invariant(row(index)) + "\n"));

    /// <summary>Whole numbers from 10 to 99 in no order, to serve as y.</summary>
    public static int Jumble(int index) => 10 + (((index * index * 37) + (index * 11)) % 89);

    public static double[] Jumbled(int count, int from = 0) =>
        [.. Enumerable.Range(from, count).Select(index => (double)Jumble(index))];

    public static double[] X(this Acquisition trace) => [.. trace.Header.X!];

    public static double[] Y(this Acquisition trace)
    {
        var y = new double[trace.Length];
        trace.CopyTo(y, []);
        return y;
    }

    public static string? Tag(this Acquisition trace, string name) => trace.Header.Tags?.GetValueOrDefault(name);
}
