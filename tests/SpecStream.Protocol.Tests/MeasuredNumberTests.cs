using System.Text;
using System.Text.Json;

namespace SpecStream.Protocol.Tests;

public sealed class MeasuredNumberTests
{
    [Theory]
    [InlineData(0, "0")]
    [InlineData(1, "1")]
    [InlineData(-4.12, "-4.12")]
    [InlineData(1200, "1200")]
    [InlineData(0.1 + 0.2, "0.3")]
    [InlineData(0.000125, "0.000125")]
    [InlineData(1.25e-5, "1.25e-5")]
    [InlineData(0.9999999999999999, "1")]
    [InlineData(1767225600123, "1767225600123")]
    [InlineData(1e15, "1e15")]
    [InlineData(double.MaxValue, "1.7976931348623157E+308")]
    public void Numbers_are_written_as_a_person_would(double value, string expected) => Assert.Equal(expected, Format(value));

    [Fact]
    public void Every_number_reads_back_as_json_to_fifteen_digits()
    {
        var random = new Random(1);
        var powers = Enumerable
            .Range(-110, 220)
            .Select(exponent => Math.Pow(10, exponent))
            .Concat(Enumerable.Range(-340, 680).Select(bits => Math.ScaleB(1, bits)));
        var values = powers
            .SelectMany(power => new[] { power, Math.BitDecrement(power), Math.BitIncrement(power), power * (1 - 4e-15) })
            .Concat(Enumerable.Range(0, 20_000).Select(_ => random.Normal() * Math.Pow(10, random.Uniform(-30, 30))));

        Assert.All(values, value => Assert.Equal(1, JsonSerializer.Deserialize<double>(Format(value)) / value, 6e-15));
    }

    private static string Format(double value)
    {
        var text = new byte[MeasuredNumber.MaxLength];
        return Encoding.ASCII.GetString(text, 0, MeasuredNumber.Format(value, text));
    }
}
