namespace SpecStream.Dsp.Fitting;

/// <summary>The numbers that describe a line.</summary>
internal enum LineParameter
{
    Position,
    Height,
    Fwhm,
    Form,
}

internal static class LineParameters
{
    public static T Pick<T>(this LineParameter which, T position, T height, T fwhm, T form) => which switch
    {
        LineParameter.Position => position,
        LineParameter.Height => height,
        LineParameter.Fwhm => fwhm,
        _ => form,
    };
}

/// <summary>
/// One line of a known shape, by its apex, its real height and width, and its form (see <see cref="LineProfile"/>).
/// </summary>
internal record struct Line(double Position, double Height, double Fwhm, double Form = LineProfile.DefaultForm)
{
    public const int ParameterCount = 4;

    public readonly double this[LineParameter which] => which.Pick(Position, Height, Fwhm, Form);

    public readonly double Area(LineShape shape) => Height * Fwhm * shape.UnitArea(Form);
}
