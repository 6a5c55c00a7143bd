namespace SpecStream.Web;

/// <summary>The dashboard and the API's description, which are built into the assembly.</summary>
internal static class EmbeddedFiles
{
    public static async Task SendAsync(HttpContext context, string name)
    {
        await using var file = typeof(EmbeddedFiles).Assembly.GetManifestResourceStream($"web/{name}");
        if (file is null)
        {
            await context.RefuseAsync(StatusCodes.Status404NotFound, "there is no such file");
            return;
        }

        context.Response.ContentLength = file.Length;
        context.Response.ContentType = Path.GetExtension(name) switch
        {
            ".html" => "text/html",
            ".css" => "text/css",
            ".js" => "text/javascript",
            ".svg" => "image/svg+xml",
            _ => "application/json",
        } + "; charset=utf-8";
        await file.CopyToAsync(context.Response.Body, context.RequestAborted);
    }
}
