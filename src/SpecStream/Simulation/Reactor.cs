namespace SpecStream.Simulation;

/// <summary>Concentrations in mM.</summary>
internal readonly record struct Mixture(double A, double B, double C);

/// <summary>A batch reactor with two first-order steps, A → B → C, that is charged again after each batch.</summary>
internal static class Reactor
{
    public const double BatchSeconds = 65;

    private const double Charge = 20;
    private const double WaitSeconds = 2;
    private const double FirstRate = 0.22;
    private const double SecondRate = 0.14;

    public static Mixture At(double seconds)
    {
        var reacted = Math.Max((seconds % BatchSeconds) - WaitSeconds, 0);
        var (first, second) = (Math.Exp(-FirstRate * reacted), Math.Exp(-SecondRate * reacted));
        var (a, b) = (Charge * first, Charge * FirstRate / (FirstRate - SecondRate) * (second - first));
        return new Mixture(a, b, Charge - a - b);
    }
}
