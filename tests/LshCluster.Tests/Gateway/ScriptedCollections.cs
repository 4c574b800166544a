using System.Reflection;
using LshCluster.Gateway;
using LshCluster.Node;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Tests.Gateway;

/// <summary>
/// Stands where a node would, for the failures and delays that a real one cannot be made to have on cue.
/// </summary>
public class ScriptedCollections : DispatchProxy
{
    private Func<CancellationToken, object> answer = null!;

    /// <summary>A gateway whose every call to the node returns what <paramref name="answer"/> does.</summary>
    internal static async Task<GatewayServer> ServeAsync(
        Func<CancellationToken, object> answer,
        GatewayOptions? options = null
    )
    {
        var collections = Create<ICollections, ScriptedCollections>();
        ((ScriptedCollections)collections).answer = answer;
        var server = await GatewayServer.StartAsync(options ?? new GatewayOptions(), null, NullLoggerFactory.Instance);
        server.Attach(collections, _ => null, () => true);
        return server;
    }

    protected override object? Invoke(MethodInfo? targetMethod, object?[]? args) =>
        answer((CancellationToken)args![^1]!);
}
