using SpecStream.Benchmarks.Peers;
using SpecStream.Dsp;
using SpecStream.Dsp.Fourier;
using SpecStream.Dsp.Vectors;
using SpecStream.TestSupport;

namespace SpecStream.Benchmarks.Speed;

/// <summary>The FFT against FFTW, in this process, in turns so that both meet the same machine.</summary>
internal static class FftSpeed
{
    private const int Rounds = 5;

    public static void Run(TextWriter output)
    {
        output.Titles("FFT, in process", "SpecStream", "FFTW", "time over FFTW's", "at 256 bits");
        foreach (var length in new[] { 8192, 131072 })
        {
            var samples = new double[2 * length].WithNoise(1, seed: 1);
            using var fftw = Fftw.IsInstalled ? new Fftw(samples) : null;
            var rounds = Enumerable.Range(0, Rounds).Select(_ => (
                Ours: Time(samples, Simd.Bits),
                Narrow: Time(samples, 256),
                Peer: fftw is null ? double.NaN : Report.TimeEach(0.2, _ => fftw.Execute()).Percentile(0.5))).ToList();
            var (ours, peer) = (
                rounds.Select(round => round.Ours).Percentile(0.5),
                rounds.Select(round => round.Peer).Percentile(0.5));
            output.Row(
                $"{length:N0} complex doubles", Report.Ms(ours),
                fftw is null ? "absent" : Report.Ms(peer),
                fftw is null ? "" : Report.Times(ours / peer),
                Report.Ms(rounds.Select(round => round.Narrow).Percentile(0.5)));
        }
    }

    // The transform works in place, so its input is put back between the timed calls.
    private static double Time(double[] samples, int bits)
    {
        using var width = Simd.Force(bits);
        using var scratch = Scratch.Open();
        var fft = Fft.OfLength(samples.Length / 2);
        var real = scratch.Take<double>(fft.Length);
        var imag = scratch.Take<double>(fft.Length);
        var times = new List<double>();
        for (var total = 0.0; total < 200; total += times[^1])
        {
            samples.AsSpan(..fft.Length).CopyTo(real);
            samples.AsSpan(fft.Length..).CopyTo(imag);
            var started = System.Diagnostics.Stopwatch.GetTimestamp();
            fft.Forward(real, imag);
            times.Add(System.Diagnostics.Stopwatch.GetElapsedTime(started).TotalMilliseconds);
        }

        return times.Percentile(0.5);
    }
}
