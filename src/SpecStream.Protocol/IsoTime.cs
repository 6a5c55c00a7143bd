using System.Globalization;

namespace SpecStream.Protocol;

/// <summary>The one way that a time is read from a header, an option or a query.</summary>
internal static class IsoTime
{
    /// <summary>
    /// Null unless the text is a time that starts with its year, which rules out 01/02/2026. One with no zone is taken as UTC, so
    /// that it does not depend on where the daemon runs.
    /// </summary>
    public static DateTimeOffset? Parse(string text) =>
        text is [_, _, _, _, '-', ..]
        && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time
            : null;
}
