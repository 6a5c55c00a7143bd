namespace SpecStream.Tests.EndToEnd;

/// <summary>Pieces of config that many tests of the daemon share. Each ends with a comma.</summary>
internal static class Configs
{
    public const string Memory = """ "durability": "memory", """;

    /// <summary>Measures the line of <see cref="TestSupport.Daemons.Wire.OneLine"/>.</summary>
    public static string Measuring { get; } = Integrating("line");

    /// <summary>Whether to run the long forms, which take about half an hour.</summary>
    public static bool IsSoak { get; } = Environment.GetEnvironmentVariable("SPECSTREAM_SOAK") == "true";

    /// <summary>The area of that line for each unit of its height.</summary>
    public static double AreaPerHeight { get; } = 8 * Math.Sqrt(Math.PI / (4 * Math.Log(2)));

    public static string Integrating(string region) =>
        $$""" "pipelines": { "main": { "stages": [{ "type": "integrate", "regions": [{ "name": "{{region}}", "from": 10, "to": 70 }] }] } }, """;

    public static string Broker(Uri address, string more = "") => $$""" "mqtt": { "broker": "{{address.OriginalString}}", {{more}} }, """;
}
