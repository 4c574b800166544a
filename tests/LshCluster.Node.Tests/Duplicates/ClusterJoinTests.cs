using LshCluster.Client;
using LshCluster.Testing;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Node.Tests.Duplicates;

/// <summary>A gateway that holds no points, and two index nodes that each hold a part of them.</summary>
public sealed class ClusterJoinTests
{
    [SkippableFact]
    public async Task The_index_nodes_find_the_pairs_and_one_that_leaves_meanwhile_changes_nothing()
    {
        await using var database = await PostgresServer.CreateAsync();
        await using var first = await StartAsync(database, NodeRoles.Index | NodeRoles.Gateway);
        await using var second = await StartAsync(database, NodeRoles.Index);
        await using var gateway = await StartAsync(database, NodeRoles.Gateway);
        var api = gateway.Collections;

        await AnnounceAsync(api, "articles", new() { Metric = Metric.Jaccard }, Corpus.Articles());
        Assert.Equal(
            Corpus.PublishedArticlePairs().Order(),
            (await api.PairsAsync("articles", new() { Similarity = 0.8 })).Keys.Order()
        );

        await AnnounceAsync(api, "texts", new() { Metric = Metric.Jaccard }, Corpus.Definitions);
        var texts = await api.PairsAsync("texts", new() { Similarity = 0.5 });
        var truth = Corpus.Similarities.Where(pair => pair.Value >= 0.5).Select(pair => pair.Key).ToHashSet();
        Assert.Subset(truth, texts.Keys.ToHashSet());
        Assert.InRange(texts.Count, 0.95 * truth.Count, truth.Count);
        var groups = await api.LinesAsync("texts", new() { Similarity = 0.5 });
        Assert.Equal(
            texts.Keys.SelectMany(pair => new[] { pair.A, pair.B }).Distinct().Order(),
            groups.SelectMany(group => group.Ids!).Order()
        );

        var kept = await api.LinesAsync("texts", new() { Similarity = 0.5, Chains = false });
        var removed = kept.SelectMany(group => group.Ids!.Skip(1), (group, id) => (group.Ids![0], id)).ToHashSet();
        Assert.Subset(truth, removed);
        Assert.Empty(
            texts
                .Keys.ExceptBy(removed.Select(pair => pair.id), pair => pair.A)
                .ExceptBy(removed.Select(pair => pair.id), pair => pair.B)
        );

        // The blocks of this exact join are larger than one message.
        await AnnounceAsync(
            api,
            "wide",
            new() { Dim = 4096, Recall = 1 },
            Corpus.Points(Corpus.Vectors(300, 4096, noise: 0.1f))
        );
        Assert.Equal(
            Enumerable.Range(0, 100).Select(row => (Corpus.Id(row), Corpus.Id(300 + row))),
            (await api.PairsAsync("wide", new() { Within = 5 })).Keys.Order()
        );

        await AnnounceAsync(api, "endless", EndlessJoin.Settings, EndlessJoin.Points);
        var abandoned = await EndlessJoin.StartAsync(api, "endless");
        Assert.True(await EndlessJoin.HasSessionsAsync(second));
        Assert.True(await EndlessJoin.HasWorkersAsync(first));
        Assert.True(await EndlessJoin.HasWorkersAsync(second));
        await gateway.DisposeAsync();
        await Task.WhenAll(
            EndlessJoin.SessionsEndAsync(first),
            EndlessJoin.SessionsEndAsync(second),
            EndlessJoin.AssertBreaksOffAsync(abandoned)
        );

        // The reader holds the join up after its first table, and the node that leaves has the only replicas of half.
        Dictionary<(string, string), double> found = [];
        await foreach (var line in first.Collections.DuplicatesAsync("texts", new() { Similarity = 0.5, Pairs = true }))
        {
            found.Add((line.A!, line.B!), line.Distance!.Value);
            if (found.Count == 1)
            {
                await second.DisposeAsync();
            }
        }

        Assert.Equal(texts, found);
        Assert.Equal(10, (await first.Collections.PairsAsync("articles", new() { Similarity = 0.8 })).Count);
    }

    private static async Task<LshNode> StartAsync(PostgresServer database, NodeRoles roles)
    {
        var node = await LshNode.StartAsync(
            new NodeOptions
            {
                Database = database.ConnectionString,
                ClusterPort = 0,
                Roles = roles,
            },
            NullLoggerFactory.Instance
        );
        await node.WhenReady.WaitAsync(TimeSpan.FromSeconds(120));
        return node;
    }

    private static async Task AnnounceAsync(ICollections api, string name, CollectionSettings settings, Point[] points)
    {
        await api.CreateAsync(name, settings with { Index = IndexKind.Scan, Partitions = 4, Replicas = 1, Seed = 1 });
        await api.UpsertAsync(name, points);
        await Eventually.TrueAsync(
            async () =>
                (await api.DescribeClusterAsync())
                    .Shards.Where(shard => shard.Collection == name)
                    .CountBy(shard => shard.Node)
                    .Select(node => node.Value)
                    .SequenceEqual([2, 2]),
            $"'{name}' to lie on both index nodes"
        );
    }
}
