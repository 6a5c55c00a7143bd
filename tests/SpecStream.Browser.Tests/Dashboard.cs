using System.Collections.Concurrent;
using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.Playwright;

namespace SpecStream.Browser.Tests;

/// <summary>
/// An open page. Closing it fails the test if a script threw, or if the content security policy had to step in.
/// </summary>
public sealed partial class Dashboard : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> _faults = [];

    public Dashboard(IPage page)
    {
        Page = page;
        page.PageError += (_, error) => _faults.Enqueue(error);
        page.Console += (_, message) =>
        {
            if (message.Text.Contains("Content Security Policy", StringComparison.Ordinal))
            {
                _faults.Enqueue(message.Text);
            }
        };
    }

    public IPage Page { get; }

    public ILocator this[string selector] => Page.Locator(selector);

    public ILocator Button(string name) => Page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    /// <summary>The x at the left and right edge of a chart, as it tells them to a screen reader.</summary>
    public async Task<(double Left, double Right)> EdgesAsync(string chart)
    {
        var ends = Edges().Match((await this[chart].GetAttributeAsync("aria-label"))!.Replace('−', '-')).Groups;
        double End(int group) => double.Parse(ends[group].Value, CultureInfo.InvariantCulture);
        return (End(1), End(2));
    }

    /// <summary>Drags the mouse across a chart, between two values of x.</summary>
    public async Task DragAsync(string chart, double from, double to)
    {
        await Expect(this[$"{chart} .u-over"]).ToBeVisibleAsync();
        await this[chart].HoverAsync();
        var (box, (left, right)) = ((await this[$"{chart} .u-over"].BoundingBoxAsync())!, await EdgesAsync(chart));
        Task MoveAsync(double x) =>
            Page.Mouse.MoveAsync(box.X + (float)((x - left) / (right - left) * box.Width), box.Y + (box.Height / 2));
        await MoveAsync(from);
        await Page.Mouse.DownAsync();
        await MoveAsync(to);
        await Page.Mouse.UpAsync();
    }

    /// <summary>Drops files or folders as a desktop does.</summary>
    public async Task DropAsync(params string[] paths)
    {
        await Expect(this["#connection"]).ToHaveTextAsync("Connected");
        var session = await Page.Context.NewCDPSessionAsync(Page);
        var data = new { items = Array.Empty<object>(), files = paths, dragOperationsMask = 1 };
        foreach (var step in new[] { "dragEnter", "dragOver", "drop" })
        {
            await session.SendAsync(
                "Input.dispatchDragEvent", new() { ["type"] = step, ["x"] = 600, ["y"] = 400, ["data"] = data });
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Page.CloseAsync();
        Assert.Empty(_faults);
    }

    [GeneratedRegex(@"from (\S+) to (\S+)\. ")]
    private static partial Regex Edges();
}
