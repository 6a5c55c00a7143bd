namespace SpecStream.Pipelines.Settings;

/// <summary>Puts the limits of a number into words.</summary>
internal static class RangeText
{
    public static string Of(SettingAttribute rules) => (double.IsFinite(rules.Min), double.IsFinite(rules.Max)) switch
    {
        (true, true) => $"a number from {rules.Min} to {rules.Max}",
        (true, false) => $"a number of at least {rules.Min}",
        (false, true) => rules.Positive ? $"a number above 0, up to {rules.Max}" : $"a number up to {rules.Max}",
        _ => rules.Positive ? "a number above 0" : "a number",
    };
}
