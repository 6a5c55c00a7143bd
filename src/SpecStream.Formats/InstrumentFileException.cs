namespace SpecStream.Formats;

/// <summary>
/// A file that cannot be read. A reader gives the cause; <c>InstrumentFiles</c> puts the file's name before it.
/// </summary>
internal sealed class InstrumentFileException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Whether the file is no measurement at all, such as a picture or a letter, as opposed to a damaged one.</summary>
    public bool IsForeign { get; init; }
}
