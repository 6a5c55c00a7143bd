using SpecStream.Dsp.Noise;
using SpecStream.Pipelines.Stages;
using SpecStream.Protocol;

namespace SpecStream.Pipelines.Signals;

/// <summary>The trace that stages change in place. A worker owns one, and reuses its buffers for every acquisition.</summary>
internal sealed class Signal
{
    /// <summary>The most points that a stage may make, which bounds a worker's memory.</summary>
    public const int MaxLength = 1 << 25;

    private readonly SampleBuffer _x = new();
    private SampleBuffer _real = new();
    private SampleBuffer _imag = new();
    private SampleBuffer _spareReal = new();
    private SampleBuffer _spareImag = new();

    public Domain Domain { get; set; }

    public int Length { get; private set; }

    public bool IsComplex { get; private set; }

    public Span<double> Real => _real.First(Length);

    /// <summary>Empty unless the signal is complex.</summary>
    public Span<double> Imag => _imag.First(IsComplex ? Length : 0);

    /// <summary>Whether x is <see cref="Start"/> + i·<see cref="Step"/>. Otherwise it is <see cref="ListedX"/>.</summary>
    public bool IsEven { get; private set; }

    public double Start { get; private set; }

    public double Step { get; private set; }

    public Span<double> ListedX => _x.First(IsEven ? 0 : Length);

    public string? XUnit { get; set; }

    public string? YUnit { get; set; }

    /// <summary>Of a FID: the filter delay that is still in it, in points. Negative where its first points are missing.</summary>
    public double GroupDelay { get; set; }

    /// <summary>Of a FID: the product of the windows applied so far, which shapes the spectrum's noise. Null for none.</summary>
    public double[]? TimeWeights { get; set; }

    /// <summary>How the stages so far have correlated the noise. A stage that filters the trace updates it.</summary>
    public NoiseShape NoiseShape { get; set; } = NoiseShape.White;

    /// <summary>The size of the largest buffer, in points.</summary>
    public int Capacity => Math.Max(_real.Capacity, _spareReal.Capacity);

    /// <summary>The x at an index, which may have a fraction.</summary>
    public double XAt(double index)
    {
        if (IsEven || Length == 1)
        {
            return IsEven ? Start + (index * Step) : ListedX[0];
        }

        var below = Math.Clamp((int)index, 0, Length - 2);
        return ListedX[below] + ((index - below) * (ListedX[below + 1] - ListedX[below]));
    }

    /// <summary>The index, with its fraction, of an x on an even or ascending axis. It may lie outside the trace.</summary>
    public double IndexOf(double x)
    {
        if (IsEven || Length == 1)
        {
            return IsEven ? (x - Start) / Step : x - ListedX[0];
        }

        var found = ListedX.BinarySearch(x);
        var below = Math.Clamp(found >= 0 ? found : ~found - 1, 0, Length - 2);
        return below + ((x - ListedX[below]) / (ListedX[below + 1] - ListedX[below]));
    }

    public void CopyXTo(Span<double> x)
    {
        ListedX.CopyTo(x);
        var (start, step) = (Start, Step);
        for (var i = 0; i < (IsEven ? Length : 0); i++)
        {
            x[i] = start + (i * step);
        }
    }

    public void SetEvenAxis(double start, double step) => (IsEven, Start, Step) = (true, start, step);

    /// <summary>Switches to a listed axis and returns it to be filled. Call it after any change of length.</summary>
    public Span<double> SetListedAxis()
    {
        IsEven = false;
        return _x.Reserve(Length);
    }

    /// <summary>
    /// Changes the length and keeps the first points. Added points hold leftovers, and a listed axis cannot grow.
    /// </summary>
    public void Resize(int length)
    {
        _real.Reserve(Checked(length), keep: Math.Min(Length, length));
        _imag.Reserve(IsComplex ? length : 0, keep: IsComplex ? Math.Min(Length, length) : 0);
        Length = length;
    }

    /// <summary>
    /// Switches to a second pair of buffers, for work that cannot be done in place. They hold leftovers. The spans taken
    /// before the call keep the old samples until the next one.
    /// </summary>
    public void Renew(int length, bool complex)
    {
        _spareReal.Reserve(Checked(length));
        _spareImag.Reserve(complex ? length : 0);
        (_real, _spareReal, _imag, _spareImag) = (_spareReal, _real, _spareImag, _imag);
        (Length, IsComplex) = (length, complex);
    }

    /// <summary>For a stage that changes only the real part, after which the imaginary part no longer matches it.</summary>
    public void DropImaginary() => IsComplex = false;

    /// <summary>
    /// Takes the real part of a signal that is finished with. Where their buffers are alike they trade, which saves a copy.
    /// </summary>
    public void TakeRealFrom(Signal finished)
    {
        Resize(finished.Length);
        if (Math.Abs(_real.Capacity - finished._real.Capacity) <= _real.Capacity / 8)
        {
            (_real, finished._real) = (finished._real, _real);
        }
        else
        {
            finished.Real.CopyTo(Real);
        }
    }

    public Trace ToTrace()
    {
        var x = new double[Length];
        CopyXTo(x);
        return new Trace(x, Real.ToArray(), Imag.ToArray());
    }

    public void Load(Acquisition acquisition)
    {
        var header = acquisition.Header;
        (Length, IsComplex) = (0, acquisition.IsComplex);
        Resize(acquisition.Length);
        acquisition.CopyTo(Real, Imag);
        (YUnit, NoiseShape, TimeWeights) = (header.YUnit, NoiseShape.White, null);
        GroupDelay = header.GroupDelay - header.MissingPoints;
        if (header.Kind == AcquisitionKind.Fid)
        {
            (Domain, XUnit) = (Domain.Time, "s");
            SetEvenAxis(0, 1 / header.SpectralWidthHz!.Value);
            return;
        }

        Domain = header.Kind == AcquisitionKind.Stream ? Domain.Stream : Domain.Spectrum;
        XUnit = header.Axis?.Unit ?? (header.X is null && header.Axis?.Step is null ? "points" : null);
        var step = header.Axis?.Step ?? 1;
        SetEvenAxis((header.Axis?.Start ?? 0) + (Domain == Domain.Stream ? step * (header.Offset ?? 0) : 0), step);
        if (header.X is { } listed)
        {
            var x = SetListedAxis();
            for (var i = 0; i < x.Length; i++)
            {
                x[i] = listed[i];
            }
        }
    }

    private static int Checked(int length) => length is >= 0 and <= MaxLength
        ? length
        : throw new StageException($"the trace would have {length} points, and the limit is {MaxLength}");
}
