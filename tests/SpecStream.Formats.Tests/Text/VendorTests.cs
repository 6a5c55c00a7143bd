using System.Globalization;
using static SpecStream.Formats.Tests.Text.Tables;

namespace SpecStream.Formats.Tests.Text;

public class VendorTests
{
    private static readonly string Data = Rows(20, i => $"{400.5 + i}\t{Jumble(i)}");

    private static readonly string LabSolutions = "[Header]\nApplication Name\tLabSolutions\n\n[Sample Information]\n"
        + "Acquired\t21/08/2024 11:58:55\nSample Name\tStd 1\n\n[Peak Table(Detector A)]\nPeak#\tR.Time\tArea\n1\t405.5\t3240\n\n"
        + Section("LC Chromatogram(Detector A-Ch1)", "mV", "0.001") + Section("LC Chromatogram(Detector B-Ch1)", "mV", "0.25")
        + "[LC Chromatogram(AD2)]\n# of Points\t0\n\n" + Section("LC Status Trace(Pump A Pressure)", "bar", "1");

    private static readonly string LabSpecSeries = "#Acq. time (s)=\t60\n#Laser=\t532nm_Edge\n#Spectro (cm-¹)=\t909.9\n"
        + $"#Acquired=\t14.02.2019 10:41:56\n\t{string.Join('\t', Synthetic.Grid(12.5, 2, 20))}\n"
        + Rows(3, i => $"{60 * i}\t{string.Join('\t', Jumbled(20, i))}");

    private static readonly string BwTek = "File Version;BWRam4.11\nlaser_wavelength;784,9\n"
        + "Pixel;Wavelength;Wavenumber;Raman Shift;Dark;Reference;Raw data #1;Dark Subtracted #1;%TR #1;\n0;   ;   ;   "
        + ";5,0;65535,0;7,0;2,0;0,0;\n"
        + Rows(20, i =>
            $"{i + 1};{800 + i},0;{1e7 / (800 + i):F0};{240 + (15 * i)},5;5;65535;{Jumble(i) + 5};{Jumble(i)},0;0,{Jumble(i)};");

    public static IEnumerable<string> Samples => [LabSolutions, LabSpecSeries, BwTek];

    [Theory]
    [InlineData("Wavelength (nm)\tAbs\n", "nm", "absorbance", null)]
    [InlineData("\"WAVELENGTH NM.\",\"%T\"\n", "nm", "%transmittance", null)]
    [InlineData("# Raman shift (cm-1) Intensity (a.u.)\n", "cm-1", "a.u.", "raman")]
    [InlineData("Wavenumber\tSignal\ncm-1\tReflectance\n-----\n", "cm-1", "reflectance", null)]
    [InlineData("time\tsignal\n", null, null, "chromatogram")]
    [InlineData("Time (min)\tValue (mAU)\n", "min", "mAU", "chromatogram")]
    [InlineData("Time (ms): 100\t\n", null, null, null)]
    [InlineData("Time (ms)\t100\n", null, null, null)]
    [InlineData("DATA TYPE\tINFRARED SPECTRUM\nXUNITS\t1/CM\nYUNITS\t%T\nXYDATA\n", "cm-1", "%transmittance", "ir")]
    [InlineData("XAxisUnit = rel. 1/cm\nDataUnit = CCD cts\n[Data]\n", "cm-1", "CCD cts", "raman")]
    [InlineData("Usuario: a\n>>>>> Comienza Data<<<<< Espectral\n", "nm", null, null)]
    [InlineData("XAxis mode: Raman Shifts\n>>>>>Begin Spectral Data<<<<<\n", "cm-1", null, "raman")]
    [InlineData("PE IR   SPECTRUM    ASCII   PEDS   1.60\n#GR\nCM-1\n%T\n0.0\n#DATA\n", "cm-1", "%transmittance", "ir")]
    [InlineData("PE FL   SPECTRUM    ASCII   PEDS   1.60\n#GR\nNM\n\n0.0\n#DATA\n", "nm", null, "fluorescence")]
    [InlineData("#Wave\t\t#Intensity\n", "cm-1", null, "raman")]
    [InlineData("##NAMES=Quartz\n##RRUFFID=R1\n", "cm-1", null, null)]
    [InlineData("ENLIGHTEN Version\t4\n\nWavenumber\tProcessed\n", "cm-1", null, "raman")]
    [InlineData("#Acq. time (s)=\t1\n#AxisUnit[1]=\tnm\n", "nm", null, null)]
    public void Units_and_technique_come_from_the_header(string header, string? xUnit, string? yUnit, string? technique)
    {
        var trace = One(header + Data);

        Assert.Equal(Jumbled(20), trace.Y());
        Assert.Equal((xUnit, yUnit, technique), (trace.Header.Axis!.Unit, trace.Header.YUnit, trace.Header.Technique));
    }

    [Theory]
    [InlineData("Timestamp,2021-03-29 09:47:22.5", "2021-03-29T09:47:22.5Z")]
    [InlineData("Collection Time: 1/15/2014 4:59:54 PM", "2014-01-15T16:59:54Z")]
    [InlineData("Date: Mon Jan 14 17:36:35 GMT 2008", "2008-01-14T17:36:35Z")]
    [InlineData("Date: 01/02/2024 10:00:00", null)]
    public void The_time_is_taken_only_where_it_is_unambiguous(string line, string? time) =>
        Assert.Equal(
            time is null ? null : DateTimeOffset.Parse(time, CultureInfo.InvariantCulture), One($"{line}\n{Data}").Header.Time);

    [Fact]
    public void LabSolutions_gives_its_chromatograms_with_the_multiplier_in_the_unit()
    {
        var traces = Read(LabSolutions);

        Assert.Equal(["uV", "0.25 mV"], traces.Select(trace => trace.Header.YUnit));
        Assert.All(traces, trace => Assert.Equal(Jumbled(20), trace.Y()));
        Assert.Equal(("LC Chromatogram(Detector B-Ch1)", "Std 1", 21),
            (traces[1].Tag("name"), traces[1].Tag("title"), traces[1].Header.Time?.Day));
        Assert.Equal("bar", Assert.Single(Read(LabSolutions, block: "pressure")).Header.YUnit);
        Assert.Contains(
            "Pump A Pressure", Assert.Throws<InstrumentFileException>(() => Read(LabSolutions, block: "oven")).Message);
    }

    [Fact]
    public void A_LabSpec_series_has_the_laser_and_a_time_for_each_member()
    {
        var last = Read(LabSpecSeries)[2].Header;

        Assert.Equal(("cm-1", "raman", 532), (last.Axis!.Unit, last.Technique, last.LaserNm));
        Assert.Equal(new DateTimeOffset(2019, 2, 14, 10, 43, 56, TimeSpan.Zero), last.Time);
    }

    [Fact]
    public void BwTek_gives_the_dark_subtracted_counts_over_the_shift()
    {
        var trace = One(BwTek);

        Assert.Equal(Jumbled(20), trace.Y());
        Assert.Equal((240.5, "raman", 784.9), (trace.X()[0], trace.Header.Technique, trace.Header.LaserNm));
    }

    [Fact]
    public void Jaz_letters_are_titles() => Assert.Equal(
        Jumbled(20),
        One(">>>>>Begin Processed Spectral Data<<<<<\nW\tD\tR\tS\tP\n" + Rows(
            20, i => $"{400 + i}\t{i % 3}\t{Jumble(i + 1)}\t{i % 7}\t{Jumble(i)}")).Y());

    private static string Section(string name, string unit, string multiplier) =>
        $"[{name}]\n# of Points\t20\nIntensity Units\t{unit}\nIntensity Multiplier\t{multiplier}\nR.Time "
        + $"(min)\tIntensity\n{Data}\n";
}
