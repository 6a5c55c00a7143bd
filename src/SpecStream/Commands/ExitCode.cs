namespace SpecStream.Commands;

internal static class ExitCode
{
    public const int Done = 0;
    public const int SomeInputFailed = 1;
    public const int BadUsage = 2;
}
