namespace SpecStream.Protocol;

/// <summary>Input that cannot be an acquisition. The message names the cause, in words fit for a receipt.</summary>
public sealed class InvalidAcquisitionException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>The id that the input gave itself, if that much could be read.</summary>
    public string? Id { get; init; }
}
