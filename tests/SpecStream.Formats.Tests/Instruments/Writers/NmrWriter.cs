namespace SpecStream.Formats.Tests.Instruments.Writers;

/// <summary>
/// Small NMR data sets. Point k of row r is stored as (1000·r + k + 1, -(1000·r + k + 1) / 2 rounded toward 0).
/// </summary>
internal static class NmrWriter
{
    public const int Points = 96;

    public static double[] Real(int row = 0) => [.. Enumerable.Range((1000 * row) + 1, Points).Select(value => (double)value)];

    public static double[] Imag(int row = 0) => [.. Real(row).Select(value => 0 - Math.Floor(value / 2))];

    public static IEnumerable<double> Interleaved(int row) =>
        Real(row).Zip(Imag(row)).SelectMany(pair => new[] { pair.First, pair.Second });

    /// <summary>Bruker's syntax for "TD=4; NS=2". The first value given for a name wins.</summary>
    public static string BrukerParameters(string list) =>
        "##TITLE= Parameter file\n##JCAMPDX= 5.0\n$$ a comment\n##$P= (0..3)\n1 2\n3 4\n"
        + string.Concat(list.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(entry => $"##${entry}\n"))
        + "##END=\n";

    public static Files Bruker(string acqus = "", int rows = 1, string acqu2s = "FnMODE=1")
    {
        var samples = new ByteWriter(bigEndian: acqus.Contains("BYTORDA=1", StringComparison.Ordinal));
        for (var row = 0; row < rows; row++)
        {
            _ = acqus.Contains("DTYPA=2", StringComparison.Ordinal)
                ? samples.Put(Interleaved(row))
                : samples.Put(Interleaved(row).Select(value => (int)value));
            samples.At((samples.Length + 1023) / 1024 * 1024);
        }

        var files = new Files()
            .With("acqus", BrukerParameters(
                $"{acqus}; AQ_mod=3; BF1=400; BYTORDA=0; DATE=1600000000; DTYPA=0; NC=0; NUC1=<1H>; PULPROG=<zg30>; "
                + $"SFO1=400.002; SOLVENT=<CDCl3>; SW_h=4000; TD={2 * Points}"))
            .With(rows > 1 ? "ser" : "fid", samples.ToArray())
            .With("pdata/1/procs", BrukerParameters("BYTORDP=1; NC_proc=-1; OFFSET=10; SF=400.0004; SI=4; SW_p=4000.004"))
            .With("pdata/1/1r", new ByteWriter(bigEndian: true).Put(2, 4, 6, -8).ToArray())
            .With("pdata/1/title", "first line\nsecond\n");
        return rows > 1 ? files.With("acqu2s", BrukerParameters($"{acqu2s}; TD={rows}")) : files;
    }

    /// <param name="status">0 for int16, 4 for int32, 8 for float32.</param>
    /// <param name="extra">Parameters as "name count values...", which come before the usual ones.</param>
    public static Files Varian(short status = 4, int blocks = 1, short lastScale = 0, params string[] extra)
    {
        var size = status == 0 ? 2 : 4;
        var fid = new ByteWriter(bigEndian: true)
            .Put(blocks, 1, 2 * Points, size, 2 * Points * size, (2 * Points * size) + 28).Put<short>(0, (short)(status | 1))
            .Put(1);
        for (var block = 0; block < blocks; block++)
        {
            fid.Put<short>(block == blocks - 1 ? lastScale : (short)0).At(fid.Length + 26);
            _ = status switch
            {
                0 => fid.Put(Interleaved(block).Select(value => (short)value)),
                4 => fid.Put(Interleaved(block).Select(value => (int)value)),
                _ => fid.Put(Interleaved(block).Select(value => (float)value)),
            };
        }

        string[] parameters =
        [
            .. extra, "comment 2 \"a \\\"quoted\\\" word\"\n\"two\nlines\"", "sw 1 5000", "sfrq 1 500", "rfl 1 1000", "rfp 1 500",
            "tn 1 \"C13\"", "nt 1 4", "d1 1 2", "at 1 0.5", "time_run 1 \"20200102T030405\"",
        ];
        var procpar = parameters.Select(entry => entry.Split(' ', 2)).DistinctBy(entry => entry[0])
            .Select(entry => $"{entry[0]} 1 1 1e+18 -1e+18 0 2 1 0 1 64\n{entry[1]} \n0 \n");
        return new Files().With("fid", fid.ToArray()).With("procpar", string.Concat(procpar));
    }

    public static Files Spinsolve(string protocol = "1D PROTON", int rows = 1)
    {
        var data = new ByteWriter().Text("SORPATAD1.1V").Put(rows > 1 ? 501 : 504, Points, rows, 1, 1)
            .Put(new float[rows > 1 ? 0 : Points])
            .Put(Enumerable.Range(0, rows).SelectMany(Interleaved).Select(value => (float)value));
        return new Files()
            .With("acqu.par", $"b1Freq = 50.0d\r\nProtocol = \"{protocol}\"\r\ndwellTime = 200\r\n"
                + "lowestFrequency = -2250\r\nrxChannel = \"19F\"\r\n")
            .With(rows > 1 ? "data.2d" : "data.1d", data.ToArray())
            .With(
                "spectrum.1d", new ByteWriter().Text("SORPATAD1.1V").Put(503, 3, 1, 1, 1).Put(-1f, 0f, 1f, 7f, 8f, 9f).ToArray());
    }

    /// <param name="rows">1, or a multiple of 4 for an array in small tiles.</param>
    public static byte[] Jeol(
        bool bigEndian = false, bool singles = false, int rows = 1, string experiment = "proton", byte unit = 28)
    {
        const int ParameterStart = 1360, DataStart = 2048;
        (string Name, string Text)[] texts =
            [("orders", "2 15109"), ("factors", "4  2"), ("X_DOMAIN", "Carbon13"), ("experiment", experiment)];
        var body = new ByteWriter(bigEndian).At(ParameterStart + 16);
        foreach (var (name, text) in texts)
        {
            body.At(body.Length + 16).Text(text.PadRight(16)).Put(0).Text(name.PadRight(28));
        }

        // 50 × 10^-1 ppm.
        body.At(body.Length + 4).Put<short>(-1).Put<byte>(1, 26).At(body.Length + 8).Put(50.0, 0.0).Put(2)
            .Text("X_OFFSET".PadRight(28));
        var edge = rows > 1 ? 4 : 1;
        var values = from part in new Func<int, double[]>[] { Real, Imag }
                     from tileRow in Enumerable.Range(0, rows).Chunk(edge)
                     from tile in Enumerable.Range(0, Points).Chunk(edge)
                     from y in tileRow
                     from x in tile
                     select part(y)[x];
        _ = singles ? body.At(DataStart).Put(values.Select(value => (float)value)) : body.At(DataStart).Put(values);
        return new ByteWriter(bigEndian: true).Put(body.ToArray())
            .At(0).Text("JEOL.NMR").Put((byte)(bigEndian ? 0 : 1))
            .At(12).Put<byte>((byte)(rows > 1 ? 2 : 1), 0, (byte)((singles ? 64 : 0) + (rows > 1 ? 12 : 1)))
            .At(24).Put<byte>(3, 1).At(32).Put<byte>(unit == 28 ? (byte)0x11 : (byte)1, unit, 1, 28)
            .At(176).Put(Points, rows).At(240).Put(Points - 1, rows - 1).At(336).Put(Points - 1.0)
            .At(1064).Put(100.0).At(1212).Put(ParameterStart, 16 + (5 * 64)).At(1284).Put(DataStart).At(1320)
            .Put((long)body.Length)
            .ToArray();
    }
}
