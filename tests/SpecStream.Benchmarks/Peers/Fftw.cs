using System.Runtime.InteropServices;

namespace SpecStream.Benchmarks.Peers;

/// <summary>A measured, out-of-place FFTW plan. FFTW is under the GPL, so only this benchmark ever loads it.</summary>
internal sealed class Fftw : IDisposable
{
    private const string Library = "libfftw3.so.3";
    private const int Forward = -1;
    private const uint Measure = 0;

    private readonly nint _input;
    private readonly nint _output;
    private readonly nint _plan;

    public Fftw(double[] interleaved)
    {
        (_input, _output) = (fftw_malloc(interleaved.Length * sizeof(double)), fftw_malloc(interleaved.Length * sizeof(double)));
        _plan = fftw_plan_dft_1d(interleaved.Length / 2, _input, _output, Forward, Measure);
        Marshal.Copy(interleaved, 0, _input, interleaved.Length);
    }

    public static bool IsInstalled => NativeLibrary.TryLoad(Library, out _);

    public void Execute() => fftw_execute(_plan);

    public void Dispose()
    {
        fftw_destroy_plan(_plan);
        fftw_free(_input);
        fftw_free(_output);
    }

    [DllImport(Library)]
    private static extern nint fftw_malloc(nint bytes);

    [DllImport(Library)]
    private static extern void fftw_free(nint memory);

    [DllImport(Library)]
    private static extern nint fftw_plan_dft_1d(int length, nint input, nint output, int sign, uint flags);

    [DllImport(Library)]
    private static extern void fftw_execute(nint plan);

    [DllImport(Library)]
    private static extern void fftw_destroy_plan(nint plan);
}
