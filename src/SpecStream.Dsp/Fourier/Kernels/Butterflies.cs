using System.Runtime.CompilerServices;
using SpecStream.Dsp.Vectors;

namespace SpecStream.Dsp.Fourier.Kernels;

/// <summary>Where a butterfly reads its inputs and writes its outputs. It reads all of them before it writes any.</summary>
internal interface IPorts<T>
    where T : struct, ILanes<T>
{
    ComplexLanes<T> Read(int index);

    void Write(int index, in ComplexLanes<T> value);
}

/// <summary>A short forward DFT, done in registers on every lane at once.</summary>
internal interface IButterfly
{
    static abstract int Radix { get; }

    static abstract void Run<T, TPorts>(ref TPorts ports)
        where T : struct, ILanes<T>
        where TPorts : struct, IPorts<T>;
}

internal readonly struct Radix2 : IButterfly
{
    public static int Radix => 2;

    [MethodImpl(Simd.Inline)]
    public static void Run<T, TPorts>(ref TPorts ports)
        where T : struct, ILanes<T>
        where TPorts : struct, IPorts<T>
    {
        ComplexLanes<T> x0 = ports.Read(0), x1 = ports.Read(1);
        ports.Write(0, x0 + x1);
        ports.Write(1, x0 - x1);
    }
}

internal readonly struct Radix3 : IButterfly
{
    private const double Sin60 = 0.86602540378443864676;

    public static int Radix => 3;

    [MethodImpl(Simd.Inline)]
    public static void Run<T, TPorts>(ref TPorts ports)
        where T : struct, ILanes<T>
        where TPorts : struct, IPorts<T>
    {
        ComplexLanes<T> x0 = ports.Read(0), x1 = ports.Read(1), x2 = ports.Read(2);
        var sum = x1 + x2;
        var even = x0.Minus(T.All(0.5), sum);
        var odd = (x1 - x2) * T.All(Sin60);
        ports.Write(0, x0 + sum);
        ports.Write(1, even.MinusI(odd));
        ports.Write(2, even.PlusI(odd));
    }
}

internal readonly struct Radix4 : IButterfly
{
    public static int Radix => 4;

    [MethodImpl(Simd.Inline)]
    public static void Run<T, TPorts>(ref TPorts ports)
        where T : struct, ILanes<T>
        where TPorts : struct, IPorts<T>
    {
        ComplexLanes<T> x0 = ports.Read(0), x2 = ports.Read(2), sum02 = x0 + x2, difference02 = x0 - x2;
        ComplexLanes<T> x1 = ports.Read(1), x3 = ports.Read(3), sum13 = x1 + x3, difference13 = x1 - x3;
        ports.Write(0, sum02 + sum13);
        ports.Write(1, difference02.MinusI(difference13));
        ports.Write(2, sum02 - sum13);
        ports.Write(3, difference02.PlusI(difference13));
    }
}

internal readonly struct Radix5 : IButterfly
{
    private const double Cos72 = 0.30901699437494742410;
    private const double Cos144 = -0.80901699437494742410;
    private const double Sin72 = 0.95105651629515357212;
    private const double Sin144 = 0.58778525229247312917;

    public static int Radix => 5;

    [MethodImpl(Simd.Inline)]
    public static void Run<T, TPorts>(ref TPorts ports)
        where T : struct, ILanes<T>
        where TPorts : struct, IPorts<T>
    {
        var x0 = ports.Read(0);
        ComplexLanes<T> x1 = ports.Read(1), x4 = ports.Read(4), sum14 = x1 + x4, difference14 = x1 - x4;
        ComplexLanes<T> x2 = ports.Read(2), x3 = ports.Read(3), sum23 = x2 + x3, difference23 = x2 - x3;
        ports.Write(0, x0 + sum14 + sum23);
        var even = x0.Plus(T.All(Cos72), sum14).Plus(T.All(Cos144), sum23);
        var odd = (difference14 * T.All(Sin72)).Plus(T.All(Sin144), difference23);
        ports.Write(1, even.MinusI(odd));
        ports.Write(4, even.PlusI(odd));
        even = x0.Plus(T.All(Cos144), sum14).Plus(T.All(Cos72), sum23);
        odd = (difference14 * T.All(Sin144)).Minus(T.All(Sin72), difference23);
        ports.Write(2, even.MinusI(odd));
        ports.Write(3, even.PlusI(odd));
    }
}

internal readonly struct Radix8 : IButterfly
{
    private const double Sin45 = 0.70710678118654752440;

    public static int Radix => 8;

    [MethodImpl(Simd.Inline)]
    public static void Run<T, TPorts>(ref TPorts ports)
        where T : struct, ILanes<T>
        where TPorts : struct, IPorts<T>
    {
        ComplexLanes<T> x0 = ports.Read(0), x4 = ports.Read(4), sum04 = x0 + x4, difference04 = x0 - x4;
        ComplexLanes<T> x2 = ports.Read(2), x6 = ports.Read(6), sum26 = x2 + x6, difference26 = x2 - x6;
        ComplexLanes<T> x1 = ports.Read(1), x5 = ports.Read(5), sum15 = x1 + x5, difference15 = x1 - x5;
        ComplexLanes<T> x3 = ports.Read(3), x7 = ports.Read(7), sum37 = x3 + x7, difference37 = x3 - x7;

        // Outputs k and k + 4 join term k of the 4-point DFTs of the even and of the odd inputs.
        ComplexLanes<T> even = sum04 + sum26, odd = sum15 + sum37;
        ports.Write(0, even + odd);
        ports.Write(4, even - odd);

        even = sum04 - sum26;
        odd = sum15 - sum37;
        ports.Write(2, even.MinusI(odd));
        ports.Write(6, even.PlusI(odd));

        even = difference04.MinusI(difference26);
        odd = difference15.MinusI(difference37);
        odd = odd.MinusI(odd);
        ports.Write(1, even.Plus(T.All(Sin45), odd));
        ports.Write(5, even.Minus(T.All(Sin45), odd));

        even = difference04.PlusI(difference26);
        odd = difference15.PlusI(difference37);
        odd = odd.PlusI(odd);
        ports.Write(3, even.Minus(T.All(Sin45), odd));
        ports.Write(7, even.Plus(T.All(Sin45), odd));
    }
}
