using System.Text;
using SpecStream.Formats.Tests.Instruments;
using SpecStream.Formats.Tests.Instruments.Writers;
using SpecStream.Formats.Watching;

namespace SpecStream.Formats.Tests.Watching;

public sealed class FolderWatcherTests
{
    /// <summary>Longer than every wait.</summary>
    private const int Long = 35;

    [Theory]
    [InlineData("bruker", 1)]
    [InlineData("bruker", 4)]
    [InlineData("bruker", Long)]
    [InlineData("varian", Long)]
    [InlineData("spinsolve", 4)]
    public async Task A_data_set_copied_slowly_in_any_order_gives_one_acquisition(string vendor, int pause)
    {
        var files = vendor switch
        {
            "bruker" => NmrWriter.Bruker().With("vdlist", "1 2\n2 3\n3 4\n").With("pdata/1/intrng", "1 2\n2 3\n3 4\n"),
            "varian" => NmrWriter.Varian(),
            _ => NmrWriter.Spinsolve(),
        };
        for (var seed = 0; seed < 8; seed++)
        {
            using var bench = new WatchBench();
            var (random, order) = (new Random(seed), files.ToArray());
            random.Shuffle(order);
            foreach (var (name, bytes) in order)
            {
                foreach (var length in new[] { random.Next(bytes.Length), bytes.Length })
                {
                    bench.Write($"day/10/{name}", bytes[..length]);
                    await bench.Pass(pause);
                }
            }

            await bench.Pass(Long);
            Assert.Equal(NmrWriter.Real(), Trace.Of(Assert.Single(bench.Taken)).Y);
        }
    }

    [Fact]
    public async Task A_fid_waits_a_while_for_its_reference_and_later_processing_does_not_make_it_new()
    {
        using var bench = new WatchBench();
        var files = NmrWriter.Bruker();
        bench.Write("1/acqus", files["acqus"]);
        bench.Write("1/fid", files["fid"]);
        await bench.Pass(8);
        bench.Write("1/pdata/1/procs", files["pdata/1/procs"]);
        await bench.Pass(3);
        Assert.Equal(400.0004, Assert.Single(bench.Taken).Header.ObserveMHz);

        bench.Write("1/pdata/1/procs", Encoding.ASCII.GetBytes(NmrWriter.BrukerParameters("SF=400.001")));
        bench.Write("1/fid", files["fid"]);
        await bench.Pass(Long);
        Assert.Single(bench.Taken);
    }

    [Fact]
    public async Task A_processed_spectrum_is_taken_only_where_the_folder_asks_for_it()
    {
        foreach (var block in new[] { null, "1r" })
        {
            using var bench = new WatchBench { Block = block };
            NmrWriter.Bruker().Without("fid").WriteTo(bench.Folder, "1");
            await bench.Pass(Long);
            bench.Write("1/pdata/1/1i", new byte[16]);
            await bench.Pass(12);
            Assert.Equal(block is null ? (0, 1) : (1, 0), (bench.Taken.Count, bench.Unreadable.Count));
        }
    }

    [Fact]
    public async Task Only_new_content_is_new_also_after_a_restart()
    {
        using var bench = new WatchBench();
        var (first, second) = (OpticalWriter.Spc(), OpticalWriter.Opus());
        second[second.AsSpan().LastIndexOf(BitConverter.GetBytes(3f))]++;
        foreach (var (bytes, expected) in new[] { (first, 1), (first, 1), (second, 2), (first, 3) })
        {
            bench.Write("a b/sample.dat", bytes);
            await bench.Pass(3);
            Assert.Equal(expected, bench.Taken.Count);
            bench.Restart();
            await bench.Pass(Long);
            Assert.Equal(expected, bench.Taken.Count);
        }

        Assert.Equal(3, bench.Taken.DistinctBy(taken => taken.Header.Id).Count());
        Assert.Matches("^a-b-sample-dat-[0-9a-f]{16}$", bench.Taken[0].Header.Id);
        Assert.Equal("a b/sample.dat", bench.Taken[0].Header.Tags!["file"]);
    }

    [Fact]
    public async Task A_series_that_grows_gives_only_its_new_members()
    {
        using var bench = new WatchBench();
        var files = NmrWriter.Bruker(rows: 4);
        files.WriteTo(bench.Folder, "1");
        foreach (var (length, expected) in new[] { (1500, 1), (3072, 3), (1024, 3), (4096, 4) })
        {
            bench.Write("1/ser", files["ser"][..length]);
            await bench.Pass(12);
            Assert.Equal(expected, bench.Taken.Count);
        }

        Assert.Equal([1, 1001, 2001, 3001], bench.Taken.Select(taken => Trace.Of(taken).Y[0]));
    }

    [Fact]
    public async Task A_table_that_pauses_while_it_is_written_is_taken_whole()
    {
        using var bench = new WatchBench();
        foreach (var (end, pause) in new[] { ("", 4), ("4,8", 9), ("4,88\n", 11) })
        {
            Assert.Empty(bench.Taken);
            bench.Write("table.csv", Encoding.ASCII.GetBytes("x,y\n1,5\n2,6\n3,7\n" + end));
            await bench.Pass(pause);
        }

        Assert.Equal([5, 6, 7, 88], Trace.Of(Assert.Single(bench.Taken)).Y);
    }

    [Fact]
    public async Task A_file_that_stays_unreadable_is_reported_once_and_taken_when_it_is_mended()
    {
        using var bench = new WatchBench();
        bench.Write("a.wdf", OpticalWriter.Wdf(count: 1)[..530]);
        bench.Write("b.spc", OpticalWriter.Spc());
        await bench.Pass(25);
        Assert.Equal((1, 0), (bench.Taken.Count, bench.Unreadable.Count));
        await bench.Pass(100);
        bench.Restart();
        await bench.Pass(Long);
        Assert.Contains("a.wdf: it is truncated", Assert.Single(bench.Unreadable));
        bench.Write("a.wdf", OpticalWriter.Wdf(count: 1));
        await bench.Pass(3);
        Assert.Equal(2, bench.Taken.Count);
    }

    [Fact]
    public async Task A_file_that_its_writer_has_locked_is_taken_after_the_lock_is_gone()
    {
        using var bench = new WatchBench();
        bench.Write("a.spc", OpticalWriter.Spc());
        using (File.Open(bench.Folder["a.spc"], FileMode.Open, FileAccess.ReadWrite, FileShare.None))
        {
            await bench.Pass(Long);
            Assert.Empty(bench.Taken);
        }

        await bench.Pass(Long);
        Assert.Single(bench.Taken);
    }

    [Fact]
    public async Task A_full_target_is_offered_the_rest_later()
    {
        using var bench = new WatchBench { Capacity = 1 };
        bench.Write("a.spc", OpticalWriter.Spc(members: 3));
        await bench.Pass(5);
        bench.Capacity = 9;
        bench.Restart();
        await bench.Pass(5);
        Assert.Equal(["1", "2", "3"], bench.Taken.Select(taken => taken.Header.Tags!["member"]));
    }

    [Fact]
    public async Task What_could_not_be_recorded_comes_again_with_the_same_id()
    {
        using var bench = new WatchBench { LedgerFails = true };
        bench.Write("a.spc", OpticalWriter.Spc());
        await bench.Pass(3);
        bench.LedgerFails = false;
        bench.Restart();
        await bench.Pass(5);
        Assert.Equal(2, bench.Taken.Count);
        Assert.Equal(bench.Taken[0].Header.Id, bench.Taken[1].Header.Id);
        Assert.Contains("the disk is full", Assert.Single(bench.FolderReports));
    }

    [Fact]
    public async Task A_folder_that_comes_and_goes_is_reported_and_nothing_is_taken_twice()
    {
        using var bench = new WatchBench { Subfolder = "share" };
        await bench.Pass(5);
        bench.Write("share/a.spc", OpticalWriter.Spc());
        await bench.Pass(5);
        Directory.Move(bench.Folder["share"], bench.Folder["away"]);
        await bench.Pass(5);
        Directory.Move(bench.Folder["away"], bench.Folder["share"]);
        await bench.Pass(5);
        Assert.Single(bench.Taken);
        Assert.Equal([true, null, true, null],
            bench.FolderReports.Select(report => report?.Contains("does not exist", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task It_runs_by_the_real_clock_until_cancelled_and_leaves_the_files_alone()
    {
        using var bench = new WatchBench();
        using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        bench.OnTaken = stop.Cancel;
        bench.Write("a.spc", OpticalWriter.Spc());
        var written = File.GetLastWriteTimeUtc(bench.Folder["a.spc"]);
        var options = new WatchOptions(bench.Folder.Path) { SettleTime = TimeSpan.Zero, PollInterval = TimeSpan.Zero };
        await new FolderWatcher(options, bench, bench, TimeProvider.System).RunAsync(stop.Token);
        Assert.Single(bench.Taken);
        Assert.Equal(written, File.GetLastWriteTimeUtc(Assert.Single(Directory.GetFileSystemEntries(bench.Folder.Path))));
    }
}
