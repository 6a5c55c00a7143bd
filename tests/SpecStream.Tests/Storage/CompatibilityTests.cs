using System.Buffers.Binary;
using System.IO.Compression;
using SpecStream.Storage;
using SpecStream.Storage.Journalling;
using SpecStream.Tests.EndToEnd;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Tests.Storage;

/// <summary>
/// Fixtures/data-1.zip is the config and data directory of a version 0.1.0 daemon that was killed in mid-work. It is never
/// made again: a new format gets a new fixture beside it.
/// </summary>
public sealed class CompatibilityTests : IDisposable
{
    private readonly DaemonProcess _daemon = new();

    public CompatibilityTests() =>
        ZipFile.ExtractToDirectory(
            Repository.File("tests/SpecStream.Tests/Storage/Fixtures/data-1.zip"), _daemon.Folder.Path, overwriteFiles: true);

    public void Dispose() => _daemon.Dispose();

    [Fact]
    public async Task The_first_format_opens_whole_and_its_work_carries_on()
    {
        await _daemon.StartAsync();

        // Three spectra are stored, and a fourth is only in the journal. The alarm was raised by the second.
        await _daemon.PostAsync("plain", Wire.Spectrum("\"id\": \"1\""));
        var next = await _daemon.ResultAsync("plain", Wire.Spectrum("\"id\": \"5\"", height: 1));
        Assert.Equal(5, next.Number("sequence"));
        Assert.Equal("cleared", next["alarms"]![0].Text("state"));
        Assert.Equal(
            [1, 10, 20, 30, 1],
            Ledger.Stored(_daemon).Where(result => result.Text("instrument") == "plain")
                .Select(result => Math.Round(result["values"].Number("line_area") / Configs.AreaPerHeight)));

        // One scan of height 2 waits to be averaged with the next.
        var averaged = await _daemon.ResultAsync("scans", Wire.Spectrum(height: 4));
        Assert.Equal(3, averaged["values"].Number("line_area") / Configs.AreaPerHeight, 0.05);

        // The model was learned from two spectra.
        var tracked = await _daemon.ResultAsync("learner", Wire.Spectrum(height: 7));
        Assert.Equal(7, tracked["peaks"]![0].Number("height"), 0.05);
        Assert.Empty(tracked["notes"]!.AsArray());

        // The stream was cut on the top of a peak at 1000.
        var rest = Synthetic.Gaussians(Synthetic.Grid(1000, 1, 1000), new TrueLine(1000, 5, 40)).WithNoise(0.01, seed: 1);
        var ended = await _daemon.ResultAsync("column", Wire.Frame(""" "kind": "stream", "offset": 1000, "last": true """, rest));
        Assert.Equal("ok", ended.Text("status"));
        Assert.Equal(40, Assert.Single(ended["peaks"]!.AsArray()).Number("fwhm"), 0.5);

        var replayed = await Cli.RunAsync("replay", "--config", _daemon.ConfigPath, "--instrument", "plain", "--format", "json");
        Assert.Equal(["1", "2", "3", "4", "5"], replayed.JsonLines.Select(result => result.Text("id")));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_newer_format_is_refused_and_left_untouched(bool inDatabase)
    {
        var data = _daemon.Folder["data"];
        var path = inDatabase ? DataDirectory.DatabaseIn(data) : JournalSegment.In(DataDirectory.JournalIn(data))[0].Path;
        var bytes = await File.ReadAllBytesAsync(path);
        BinaryPrimitives.WriteInt32BigEndian(bytes.AsSpan(inDatabase ? 60 : 4), inDatabase ? 99 : 99 << 24);
        await File.WriteAllBytesAsync(path, bytes);
        Dictionary<string, byte[]> Contents() =>
            Directory.GetFiles(data, "*", SearchOption.AllDirectories).ToDictionary(file => file, File.ReadAllBytes);
        var before = Contents();

        var run = await Cli.RunAsync(_daemon.StartInfo());

        Assert.Equal(2, run.ExitCode);
        Assert.Contains("format version 99, from a newer SpecStream", run.Errors);
        Assert.Equal(before, Contents());
    }
}
