namespace SpecStream;

/// <summary>
/// Something that the user must put right before a command can run. It ends the program with one line and status 2.
/// </summary>
internal sealed class UsageException(string message, Exception? cause = null) : Exception(message, cause);
