namespace SpecStream.TestSupport;

/// <summary>Finds the checkout, and the real instrument files that may lie beside it.</summary>
public static class Repository
{
    private static readonly string Root = FindRoot();

    public static string File(string relativePath) => Path.GetFullPath(Path.Combine(Root, relativePath));

    /// <summary>A path under <c>../shared/data</c>. Those files belong to others and are never part of the project.</summary>
    public static string SharedData(string relativePath = "") => File(Path.Combine("..", "shared", "data", relativePath));

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!System.IO.File.Exists(Path.Combine(folder.FullName, "SpecStream.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests must run from inside the checkout.");
        }

        return folder.FullName;
    }
}
