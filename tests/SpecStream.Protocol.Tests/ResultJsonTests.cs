using System.Text;
using System.Text.Json.Nodes;

namespace SpecStream.Protocol.Tests;

public sealed class ResultJsonTests
{
    private static readonly Result Sample = new()
    {
        Id = "a",
        Instrument = "nmr-1",
        Pipeline = "main",
        Sequence = 7,
        Time = DateTimeOffset.FromUnixTimeMilliseconds(1500),
        Status = ResultStatus.Warning,
        Noise = double.NaN,
        Peaks = [new Peak { Position = 4.12, Height = 3.1, Fwhm = double.PositiveInfinity, Details = [new("overlap", 0.5)] }],
        Values = new Dictionary<string, double?> { ["ester_area"] = 0.031, ["unknown"] = null, ["seq"] = 99 },
    };

    [Fact]
    public void An_unknown_number_is_null()
    {
        var json = JsonNode.Parse(ResultJson.Of(Sample))!;

        Assert.Equal(
            """{"name":null,"position":4.12,"height":3.1,"fwhm":null,"area":null,"snr":null,"positionSd":null,"heightSd":null,"fwhmSd":null,"areaSd":null,"overlap":0.5,"flags":[]}""",
            json["peaks"]![0]!.ToJsonString());
        Assert.True(json.AsObject().TryGetPropertyValue("noise", out var noise) && noise is null);
        Assert.Equal(
            (1, "warning", "1970-01-01T00:00:01.5Z"),
            ((int)json["schema"]!, (string)json["status"]!, (string)json["time"]!));
    }

    [Fact]
    public void Values_are_flat_and_numeric() =>
        Assert.Equal(
            """{"ts":1500,"seq":7,"quality":1,"ester_area":0.031}""", Encoding.UTF8.GetString(ResultJson.ValuesOf(Sample)));

    [Fact]
    public void A_receipt_reads_back()
    {
        var receipt = Receipt.Rejected("a", "the disk is \"full\"", retry: true);

        Assert.Equal(receipt, Receipt.Parse(receipt.ToJson()));
    }
}
