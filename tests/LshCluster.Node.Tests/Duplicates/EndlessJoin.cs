using Akka.Actor;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Node.Duplicates;
using LshCluster.Node.Wire;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Duplicates;

/// <summary>
/// A join whose 50 million pairs no test reads to the end, so that things can happen in the middle of it.
/// </summary>
internal static class EndlessJoin
{
    public static CollectionSettings Settings => new() { Dim = 1, Partitions = 3 };

    public static Point[] Points => Corpus.Points(Enumerable.Range(0, 10_000).Select(row => new[] { row % 100f }));

    /// <summary>Returns with the first line read.</summary>
    public static async Task<IAsyncEnumerator<DuplicatesLine>> StartAsync(
        ICollections api,
        string name,
        CancellationToken cancellation = default
    )
    {
        var lines = api.DuplicatesAsync(name, new() { Within = 100, Pairs = true }, cancellation)
            .GetAsyncEnumerator(cancellation);
        Assert.True(await lines.MoveNextAsync());
        return lines;
    }

    /// <summary>Reads on past what was made ahead of the reader, which must not be much.</summary>
    public static async Task ReadOnAsync(IAsyncEnumerator<DuplicatesLine> lines)
    {
        for (int read = 0; read < 500_000; read++)
        {
            Assert.True(await lines.MoveNextAsync());
        }
    }

    public static async Task AssertBreaksOffAsync(IAsyncEnumerator<DuplicatesLine> lines)
    {
        var refusal = await Assert.ThrowsAsync<RefusalException>(() => ReadOnAsync(lines));
        Assert.Equal(Refusal.Unavailable, refusal.Reason);
        Assert.Contains("incomplete", refusal.Message);
    }

    public static async Task<bool> HasWorkersAsync(LshNode node)
    {
        var workers = node.Services.System.ActorSelection($"/user/{ActorNames.JoinWorkers}/*");
        return (await workers.Ask<ActorIdentity>(new Identify(0), TimeSpan.FromSeconds(60))).Subject is not null;
    }

    public static ActorSelection SessionsOn(LshNode node) =>
        node.Services.System.ActorSelection($"/user/{JoinSessions.NamePrefix}*");

    public static async Task<bool> HasSessionsAsync(LshNode node) =>
        (await SessionsOn(node).Ask<ActorIdentity>(new Identify(0), TimeSpan.FromSeconds(60))).Subject is not null;

    public static Task SessionsEndAsync(LshNode node) =>
        Eventually.TrueAsync(
            async () => !await HasSessionsAsync(node) && !await HasWorkersAsync(node),
            "the join's sessions and workers to end"
        );
}
