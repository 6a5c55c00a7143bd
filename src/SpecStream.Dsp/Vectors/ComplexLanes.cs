using System.Numerics;
using System.Runtime.CompilerServices;

namespace SpecStream.Dsp.Vectors;

/// <summary>Complex numbers in two registers, one of real parts and one of imaginary parts.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly struct ComplexLanes<T>(T re, T im)
    where T : struct, ILanes<T>
{
    public readonly T Re = re;
    public readonly T Im = im;

    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> operator +(in ComplexLanes<T> a, in ComplexLanes<T> b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> operator -(in ComplexLanes<T> a, in ComplexLanes<T> b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> operator *(in ComplexLanes<T> a, T b) => new(a.Re * b, a.Im * b);

    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> operator *(in ComplexLanes<T> a, in ComplexLanes<T> b) =>
        new(T.MultiplySubtractFrom(a.Im, b.Im, a.Re * b.Re), T.MultiplyAdd(a.Im, b.Re, a.Re * b.Im));

    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> All(Complex value) => new(T.All(value.Real), T.All(value.Imaginary));

    /// <summary>Reads without a bounds check.</summary>
    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> Load(ref readonly double real, ref readonly double imag, nint offset) =>
        new(T.Load(in real, offset), T.Load(in imag, offset));

    /// <summary>Writes without a bounds check.</summary>
    [MethodImpl(Simd.Inline)]
    public void Store(ref double real, ref double imag, nint offset)
    {
        T.Store(Re, ref real, offset);
        T.Store(Im, ref imag, offset);
    }

    /// <summary>this + i·b.</summary>
    [MethodImpl(Simd.Inline)]
    public ComplexLanes<T> PlusI(in ComplexLanes<T> b) => new(Re - b.Im, Im + b.Re);

    /// <summary>this − i·b.</summary>
    [MethodImpl(Simd.Inline)]
    public ComplexLanes<T> MinusI(in ComplexLanes<T> b) => new(Re + b.Im, Im - b.Re);

    /// <summary>this + factor·b.</summary>
    [MethodImpl(Simd.Inline)]
    public ComplexLanes<T> Plus(T factor, in ComplexLanes<T> b) =>
        new(T.MultiplyAdd(factor, b.Re, Re), T.MultiplyAdd(factor, b.Im, Im));

    /// <summary>this − factor·b.</summary>
    [MethodImpl(Simd.Inline)]
    public ComplexLanes<T> Minus(T factor, in ComplexLanes<T> b) =>
        new(T.MultiplySubtractFrom(factor, b.Re, Re), T.MultiplySubtractFrom(factor, b.Im, Im));
}
