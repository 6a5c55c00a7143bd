using SpecStream.Formats.Tests.Instruments.Writers;

namespace SpecStream.Formats.Tests.Instruments;

public sealed class OpticalFormatTests
{
    [Fact]
    public void Spc_is_read_in_every_combination_of_its_layouts()
    {
        bool[] both = [false, true];
        var files = from values in Enum.GetValues<SpcValues>()
                    from bigEndian in both
                    from members in new[] { 1, 3 }
                    from x in Enumerable.Range(0, 3)
                    select (members, Bytes: OpticalWriter.Spc(values, bigEndian, members, listedX: x == 1, ownX: x == 2));
        Assert.All(files, file => Assert.Equal("raman", AssertMembers(file.members, file.Bytes)[0].Header.Technique));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Old_spc_has_its_words_swapped(int members) =>
        Assert.Equal("absorbance", AssertMembers(members, OpticalWriter.OldSpc(members))[0].Header.YUnit);

    [Fact]
    public void An_spc_series_is_found_without_its_flag() => AssertMembers(3, [0, .. OpticalWriter.Spc(members: 3)[1..]]);

    [Fact]
    public void An_even_spc_series_counts_on_from_its_first_z()
    {
        var last = Trace.Read(OpticalWriter.Spc(members: 3))[^1];
        Assert.Equal(("2", "min", "a comment"), (last.Tag("z"), last.Tag("zLabel"), last.Tag("title")));
        Assert.Equal(new DateTimeOffset(2021, 3, 4, 5, 7, 0, TimeSpan.Zero), last.Header.Time);
    }

    [Fact]
    public void Wdf_gives_the_measured_spectra_with_their_own_place_and_time()
    {
        var last = AssertMembers(2, OpticalWriter.Wdf())[^1];
        Assert.Equal(("raman", "cm-1", 800), (last.Header.Technique, last.XUnit, last.Header.LaserNm));
        Assert.Equal(("5", "2"), (last.Tag("z"), last.Tag("elapsedSeconds")));
        Assert.Equal(new DateTimeOffset(2022, 6, 1, 12, 0, 2, TimeSpan.Zero), last.Header.Time);
    }

    [Fact]
    public void Wdf_in_nanometres_is_not_called_raman()
    {
        var spectrum = Trace.Read(OpticalWriter.Wdf(unit: 3))[0];
        Assert.Equal((null, "nm"), (spectrum.Header.Technique, spectrum.XUnit));
    }

    [Fact]
    public void Opus_gives_its_latest_result_and_other_blocks_by_name()
    {
        var main = AssertMembers(1, OpticalWriter.Opus())[0].Header;
        Assert.Equal(("ir", "absorbance"), (main.Technique, main.YUnit));
        Assert.Equal(new DateTimeOffset(2019, 5, 3, 13, 34, 44, 500, new TimeSpan(5, 30, 0)), main.Time);
        Assert.Equal(OpticalWriter.Y(1), Trace.Read(OpticalWriter.Opus(), "Absorbance-2").Single().Y);
        Assert.EndsWith("its blocks are: absorbance, absorbance-2, interferogram", Trace.Refusal(OpticalWriter.Opus(), "phase"));
    }

    [Fact]
    public void An_opus_interferogram_is_scaled_and_carries_the_samples_folding_limit()
    {
        var read = Trace.Read(OpticalWriter.Opus(), "interferogram").Single();
        Assert.Equal(OpticalWriter.Y(2), read.Y);
        Assert.Equal(("interferogram", 7900, "B3"), (read.Header.YUnit, read.Header.FoldingWavenumber, read.Tag("apodization")));
    }

    [Fact]
    public void Opus_blocks_of_one_type_find_their_own_status()
    {
        AssertMembers(1, OpticalWriter.OpusTwins());
        Assert.Equal(OpticalWriter.Y(1), Trace.Read(OpticalWriter.OpusTwins(), "absorbance-2").Single().Y);
    }

    [Fact]
    public void An_opus_series_gives_each_spectrum_its_time()
    {
        var series = AssertMembers(2, OpticalWriter.OpusSeries());
        Assert.Equal(TimeSpan.FromSeconds(1.5), series[1].Header.Time - series[0].Header.Time);
    }

    private static List<Trace> AssertMembers(int members, byte[] file)
    {
        var series = Trace.Read(file);
        Assert.Equal(Enumerable.Range(0, members).Select(OpticalWriter.Y), series.Select(trace => trace.Y));
        Assert.All(series, trace => Assert.Equal(OpticalWriter.X, trace.X));
        return series;
    }
}
