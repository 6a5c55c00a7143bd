using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;

namespace SpecStream.TestSupport.Daemons;

/// <summary>Messages as an instrument would write them, without the product's own encoder.</summary>
public static class Wire
{
    public const string FidHeader = """ "kind": "fid", "spectralWidthHz": 6400, "observeMHz": 400, "centerPpm": 5, "nucleus": "1H" """;

    public static byte[] Frame(string members, IEnumerable<double> samples)
    {
        var header = Encoding.UTF8.GetBytes($"{{{members.TrimEnd(' ', ',')}}}");
        var body = MemoryMarshal.AsBytes(samples.Select(value => (float)value).ToArray().AsSpan());
        return [.. Prefix((uint)header.Length, (uint)body.Length), .. header, .. body];
    }

    public static byte[] Prefix(uint headerBytes, uint bodyBytes) =>
        [.. "SPS1"u8, .. BitConverter.GetBytes(headerBytes), .. BitConverter.GetBytes(bodyBytes)];

    public static byte[] Fid(double[] real, double[] imag, string members = "") =>
        Frame($"{FidHeader}, {members}", real.Zip(imag).SelectMany(point => new[] { point.First, point.Second }));

    /// <summary>A spectrum with one Gaussian line of this height at x = 40, 8 wide, and a little noise.</summary>
    public static double[] OneLine(double height = 10, int points = 128) =>
        Synthetic.Gaussians(Synthetic.Grid(0, 1, points), new TrueLine(40, height, 8)).WithNoise(0.01, seed: 1);

    public static byte[] Spectrum(string members = "", double height = 10, int points = 128) =>
        Frame($""" "kind": "spectrum", {members}""", OneLine(height, points));

    public static byte[] Line(string json) => Encoding.UTF8.GetBytes(json.ReplaceLineEndings(" ") + "\n");

    /// <summary>The JSON form of <see cref="OneLine"/>. The members end with a comma.</summary>
    public static byte[] SpectrumLine(string members = "") =>
        Line($$"""{ {{members}} "kind": "spectrum", "y": {{System.Text.Json.JsonSerializer.Serialize(OneLine())}} }""");

    public static string Text(this JsonNode? node, string key) => (string?)node?[key] ?? "";

    public static double Number(this JsonNode? node, string key) => (double)node![key]!;
}
