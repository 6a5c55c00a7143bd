using SpecStream.Formats.Tests.Instruments.Writers;

namespace SpecStream.Formats.Tests.Instruments;

/// <summary>Varian, Spinsolve and JEOL, which all store the conjugate of the contract's FID.</summary>
public sealed class ConjugatedNmrTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(4)]
    [InlineData(8)]
    public void A_varian_fid_is_read_in_each_sample_type(short status)
    {
        var header = AssertRows(1, NmrWriter.Varian(status).Zip())[0].Header;
        Assert.Equal((5000, 500, 4, "13C"), (header.SpectralWidthHz, header.ObserveMHz, header.CenterPpm, header.Nucleus));
    }

    [Fact]
    public void A_varian_array_is_timed_by_its_scans_and_waits()
    {
        var series = AssertRows(3, NmrWriter.Varian(blocks: 3, extra: ["array 1 \"pad\"", "pad 3 1 20 30"]).Zip());
        var start = new DateTimeOffset(2020, 1, 2, 3, 4, 5, TimeSpan.Zero);
        Assert.Equal([0, 30, 70], series.Select(fid => (fid.Header.Time - start)!.Value.TotalSeconds));
        Assert.Equal(("20", "pad"), (series[1].Tag("z"), series[1].Tag("zLabel")));
    }

    [Fact]
    public void A_varian_block_that_was_halved_returns_to_the_scale_of_the_first() =>
        Assert.Equal(
            NmrWriter.Real(1).Select(value => 2 * value), Trace.Read(NmrWriter.Varian(blocks: 2, lastScale: 1).Zip())[1].Y);

    [Fact]
    public void Spinsolve_gives_its_fid_or_its_spectrum()
    {
        var header = AssertRows(1, NmrWriter.Spinsolve().Zip())[0].Header;
        Assert.Equal((5000, 50, 5, "19F"), (header.SpectralWidthHz, header.ObserveMHz, header.CenterPpm, header.Nucleus));
        var spectrum = Trace.Read(NmrWriter.Spinsolve().Zip(), "spectrum").Single();
        Assert.Equal([(-1, 7), (0, 8), (1, 9)], spectrum.X.Zip(spectrum.Y));
        Assert.Equal("ppm", spectrum.XUnit);
    }

    [Theory]
    [InlineData("b1Freq = 50\ndwellTime = 200\nlowestFrequency = -22")]
    [InlineData("startTime = \"2025-08-05T10:39:36\"\nb1Freq = 50\ndwellTime = 20")]
    public void Spinsolve_parameters_that_were_cut_short_are_not_believed(string parameters) =>
        Assert.Contains("acqu.par is truncated", Trace.Refusal(NmrWriter.Spinsolve().With("acqu.par", parameters).Zip()));

    [Fact]
    public void A_spinsolve_relaxation_run_is_a_series() => AssertRows(3, NmrWriter.Spinsolve("T1", rows: 3).Zip());

    [Theory]
    [InlineData(false, false, 1)]
    [InlineData(true, true, 1)]
    [InlineData(false, true, 8)]
    public void A_jeol_fid_is_read_in_each_layout(bool bigEndian, bool singles, int rows)
    {
        var header = AssertRows(rows, NmrWriter.Jeol(bigEndian, singles, rows))[0].Header;
        Assert.Equal(1000, header.SpectralWidthHz!.Value, 1e-9);
        Assert.Equal((100, 5, "13C"), (header.ObserveMHz, header.CenterPpm, header.Nucleus));
        Assert.Equal((7 / 8.0) + (54 / 2.0), header.GroupDelay);
    }

    [Fact]
    public void A_processed_jeol_file_is_a_spectrum_as_stored()
    {
        var spectrum = Trace.Read(NmrWriter.Jeol(unit: 26)).Single();
        Assert.Equal(("ppm", 95), (spectrum.XUnit, spectrum.X[^1]));
        Assert.Equal(NmrWriter.Imag(), spectrum.Imag);
    }

    [Fact]
    public void True_2D_data_is_refused_by_name()
    {
        Assert.Contains("2D data", Trace.Refusal(NmrWriter.Varian(blocks: 2, extra: ["ni 1 2"]).Zip()));
        Assert.Contains("2D data", Trace.Refusal(NmrWriter.Spinsolve("COSY", rows: 2).Zip()));
        Assert.Contains("2D data", Trace.Refusal(NmrWriter.Jeol(rows: 4, experiment: "hmbc.jxp")));
    }

    private static List<Trace> AssertRows(int rows, byte[] file)
    {
        var series = Trace.Read(file);
        Assert.Equal(Enumerable.Range(0, rows).Select(NmrWriter.Real), series.Select(fid => fid.Y));
        Assert.Equal(Enumerable.Range(0, rows).Select(row => NmrWriter.Imag(row).Select(Math.Abs).ToArray()),
            series.Select(fid => fid.Imag));
        return series;
    }
}
