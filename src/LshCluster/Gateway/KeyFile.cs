using LshCluster.Core;

namespace LshCluster.Gateway;

/// <summary>The keys of <c>--keys</c>, as the file last had them without a fault.</summary>
internal sealed partial class KeyFile
{
    // Reading it again sees every way to replace a file, also a swapped link as in Kubernetes, which a watcher misses.
    private static readonly TimeSpan ReadEvery = TimeSpan.FromSeconds(1);

    private readonly string path;
    private readonly IReadOnlyCollection<string> unlimited;
    private volatile Dictionary<string, Grant> grants;
    private string text;
    private string? fault;

    /// <param name="unlimited">The digests of the keys from the environment, which the file may not repeat.</param>
    public KeyFile(string path, IReadOnlyCollection<string> unlimited)
    {
        this.path = path;
        this.unlimited = unlimited;
        try
        {
            text = Read();
            grants = KeyList.Parse(text, unlimited);
        }
        catch (FormatException e)
        {
            throw RefusalException.BadInput($"The file of --keys, '{path}', cannot be used: {e.Message}");
        }
    }

    /// <summary>The time of this look-up can tell only of digests, from which no key follows.</summary>
    public Grant? Find(byte[] digest) => grants.GetValueOrDefault(Convert.ToHexString(digest));

    public async Task FollowAsync(ILogger log, CancellationToken stopping)
    {
        using var timer = new PeriodicTimer(ReadEvery);
        while (await timer.WaitForNextTickAsync(stopping))
        {
            Reload(log);
        }
    }

    private void Reload(ILogger log)
    {
        try
        {
            string now = Read();
            if (now != text || fault is not null)
            {
                grants = KeyList.Parse(now, unlimited);
                text = now;
                fault = null;
                LogLoaded(log, grants.Count, path);
            }
        }
        catch (FormatException e)
        {
            if (e.Message != fault)
            {
                fault = e.Message;
                LogBroken(log, path, fault);
            }
        }
    }

    private string Read()
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            bool isMissing = e is FileNotFoundException or DirectoryNotFoundException;
            throw new FormatException(isMissing ? "it does not exist." : $"it cannot be read. {e.Message}", e);
        }
    }

    [LoggerMessage(LogLevel.Information, "Loaded {Count} keys from {File}")]
    private static partial void LogLoaded(ILogger log, int count, string file);

    [LoggerMessage(LogLevel.Error, "The old keys stay in use, as {File} cannot be used: {Cause}")]
    private static partial void LogBroken(ILogger log, string file, string cause);
}
