using System.Collections.Concurrent;
using System.Text.Json;
using LshCluster.Testing;
using PuppeteerSharp;

namespace LshCluster.Tests.Gateway;

/// <summary>
/// One page in headless Chromium. With LSH_SCREENSHOTS set to a folder, the tests save their views there, wide and
/// narrow.
/// </summary>
internal sealed class Browser(IBrowser chromium, IPage page) : IAsyncDisposable
{
    public IPage Page => page;

    /// <summary>Script errors, dialogs, breaches of the content policy, and requests to any other server.</summary>
    public ConcurrentQueue<string> Faults { get; } = new();

    public static async Task<Browser> OpenAsync(string program, Uri url)
    {
        var chromium = await Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = program,
                Timeout = 120_000,

                // No name resolves, so the browser can reach nothing but loopback. Its sandbox cannot run as root.
                Args =
                [
                    "--disable-gpu",
                    "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
                    .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
                ],
            }
        );
        var browser = new Browser(chromium, await chromium.NewPageAsync());
        browser.Watch(url);
        await browser.Page.GoToAsync(url.ToString(), timeout: 120_000);
        return browser;
    }

    /// <summary>The visible text of each element that matches.</summary>
    public Task<string[]> TextsAsync(string selector) =>
        page.EvaluateFunctionAsync<string[]>(
            "selector => [...document.querySelectorAll(selector)]"
                + ".filter(node => node.checkVisibility()).map(node => node.innerText)",
            selector
        );

    public Task ShowsAsync(string selector, string text) =>
        Eventually.TrueAsync(
            async () => (await TextsAsync(selector)).Any(shown => shown.Contains(text, StringComparison.Ordinal)),
            $"'{text}' in {selector}"
        );

    /// <summary>Replaces what a field holds, and presses Enter.</summary>
    public async Task EnterAsync(string selector, string text)
    {
        await page.EvaluateFunctionAsync("selector => document.querySelector(selector).value = ''", selector);
        await page.TypeAsync(selector, text + "\n");
    }

    /// <summary>Clicks once no view is loading, as what is drawn again takes no click.</summary>
    public async Task ClickAsync(string selector)
    {
        await HoldsAsync(
            $"document.querySelector({JsonSerializer.Serialize(selector)}) && !document.querySelector('[aria-busy]')"
        );
        await page.EvaluateFunctionAsync(
            "selector => { const node = document.querySelector(selector); node.focus({ preventScroll: true }); "
                + "node.dispatchEvent(new MouseEvent('click', { bubbles: true })); }",
            selector
        );
    }

    public Task HoldsAsync(string condition) =>
        Eventually.TrueAsync(() => page.EvaluateExpressionAsync<bool>($"!!({condition})"), condition);

    /// <summary>Asserts that the view needs no scrolling sideways, on a phone or a desk.</summary>
    public async Task FitsAsync(string view)
    {
        foreach (var (shape, width) in new[] { ("narrow", 360), ("wide", 1200) })
        {
            await page.SetViewportAsync(new ViewPortOptions { Width = width, Height = 640 });
            if (Environment.GetEnvironmentVariable("LSH_SCREENSHOTS") is { } folder)
            {
                await page.ScreenshotAsync(
                    Path.Combine(folder, $"{view}-{shape}.png"),
                    new ScreenshotOptions { FullPage = true }
                );
            }

            Assert.InRange(await page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"), 1, width);
        }
    }

    public ValueTask DisposeAsync() => chromium.DisposeAsync();

    private void Watch(Uri server)
    {
        page.PageError += (_, error) => Faults.Enqueue(error.Message);
        page.Dialog += (_, opened) => Faults.Enqueue($"a dialog: {opened.Dialog.Message}");
        page.Console += (_, logged) =>
            FaultIf(
                logged.Message.Text.Contains("Content Security Policy", StringComparison.Ordinal),
                logged.Message.Text
            );
        page.Request += (_, sent) =>
            FaultIf(
                sent.Request.Url.StartsWith("http", StringComparison.Ordinal)
                    && new Uri(sent.Request.Url).Authority != server.Authority,
                sent.Request.Url
            );
    }

    private void FaultIf(bool happened, string fault)
    {
        if (happened)
        {
            Faults.Enqueue(fault);
        }
    }
}
