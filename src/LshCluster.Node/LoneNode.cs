using LshCluster.Client;
using LshCluster.Core;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node;

/// <summary>A node on SQLite that serves only its own process: that of a command, or of the library's caller.</summary>
public sealed class LoneNode : IAsyncDisposable
{
    private LshNode? node;
    private DirectoryInfo? temporary;

    private LoneNode() { }

    public ILshClient Client => node!.Client;

    /// <summary>
    /// Returns once every collection in the folder answers queries. Without a folder, the data goes away with the node.
    /// </summary>
    public static async Task<LoneNode> StartAsync(
        NodeOptions options,
        ILoggerFactory loggers,
        CancellationToken cancellation
    )
    {
        var lone = new LoneNode();
        try
        {
            if (options.DataFolder is null)
            {
                lone.temporary = Directory.CreateTempSubdirectory("lsh-");
                options = options with { DataFolder = lone.temporary.FullName, IsThrowAway = true };
            }

            var node = await LshNode.StartAsync(options, loggers, cancellation);
            lone.node = node;
            var first = await Task.WhenAny(node.WhenReady, node.WhenDowned).WaitAsync(cancellation);
            await first;
            return first == node.WhenReady
                ? lone
                : throw new RefusalException(
                    Refusal.Unavailable,
                    "The embedded node stopped before it was ready; the log of --verbose shows why."
                );
        }
        catch
        {
            await lone.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await (node?.DisposeAsync() ?? default);
        }
        finally
        {
            temporary?.Delete(recursive: true);
        }
    }
}
