using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;

namespace LshCluster.Node.Tests.Replicas;

public sealed class ModelTests
{
    [Theory]
    [InlineData(1, 16, IndexKind.Adaptive, 1)]
    [InlineData(2, 16, IndexKind.Classic, 3)]
    [InlineData(3, 3, IndexKind.Tree, 2)]
    [InlineData(4, 3, IndexKind.Octree, 1)]
    [InlineData(5, 2, IndexKind.Voronoi, 2)]
    public async Task Upserts_deletes_searches_and_restarts_agree_with_a_brute_force_model(
        int seed,
        int dim,
        IndexKind index,
        int partitions
    )
    {
        var random = new Random(seed);
        var data = new Clumps(dim, seed);
        var model = new Dictionary<string, float[]>();
        await using var node = await TestNode.WithAsync(
            new()
            {
                Dim = dim,
                Index = index,
                Partitions = partitions,
            },
            []
        );
        HashSet<SearchMethod> methods = [];
        for (int step = 1; step <= 120; step++)
        {
            string[] ids =
            [
                .. Enumerable.Range(0, step == 5 ? 6_000 : random.Next(1, 100)).Select(_ => $"{random.Next(6_000)}"),
            ];
            if (step % 3 == 0)
            {
                Assert.Equal(ids.Count(model.Remove), await node.Api.DeleteAsync(TestNode.Name, ids));
            }
            else
            {
                await node.Api.UpsertAsync(
                    TestNode.Name,
                    [.. ids.Select(id => new Point { Id = id, Vector = model[id] = data.Next() })]
                );
            }

            await (
                step % 60 == 0 ? node.RestartAsync()
                : step % 30 == 10 ? node.ReadyAsync()
                : Task.CompletedTask
            );
            Assert.Equal(model.Count, (await node.Api.DescribeAsync(TestNode.Name)).Points);

            // The point just written is the query: it must be found at once, and one just deleted must not.
            float[] query = model.GetValueOrDefault(ids[0]) ?? data.Next();
            var results = await node.Api.SearchAsync(
                TestNode.Name,
                [new() { Vector = query }, new() { Vector = query, Exact = true }]
            );
            methods.Add(results[0].Stats.Method);
            Assert.Equal(
                model.OrderBy(pair => Distance(query, pair.Value)).Take(10).Select(pair => pair.Key),
                results[1].Hits.Select(hit => hit.Id)
            );
            Assert.All(results[0].Hits, hit => Assert.Equal(Distance(query, model[hit.Id]), hit.Distance, 1e-4));
            Assert.Equal(results[1].Hits.Count, results[0].Hits.DistinctBy(hit => hit.Id).Count());
            if (model.ContainsKey(ids[0]))
            {
                Assert.Equal(ids[0], results[0].Hits[0].Id);
                Assert.Equal(query, (await node.Api.GetAsync(TestNode.Name, ids[0])).Vector!.Value.ToArray());
            }
            else
            {
                await Assert.ThrowsAsync<RefusalException>(() => node.Api.GetAsync(TestNode.Name, ids[0]));
            }
        }

        var method = index switch
        {
            IndexKind.Tree or IndexKind.Octree => SearchMethod.Tree,
            IndexKind.Voronoi => SearchMethod.Voronoi,
            _ => SearchMethod.Lsh,
        };
        Assert.Contains(method, methods);
        Assert.Empty(node.Complaints);
    }

    [Fact]
    public async Task An_id_deleted_and_added_again_has_only_its_new_vector_after_a_restart()
    {
        var data = new Clumps(16, 4);
        var points = data.Points(3_000);
        await using var node = await TestNode.WithAsync(new() { Dim = 16 }, points);
        float[] moved = data.Next();
        await node.Api.DeleteAsync(TestNode.Name, ["7"]);
        await node.Api.UpsertAsync(TestNode.Name, [new() { Id = "7", Vector = moved }]);
        await node.RestartAsync();

        Assert.DoesNotContain((await node.SearchAsync(new() { Vector = points[7].Vector })).Hits, hit =>
            hit.Distance == 0
        );
        Assert.Equal(
            0,
            Assert
                .Single((await node.SearchAsync(new() { Vector = moved, K = 3_000 })).Hits, hit => hit.Id == "7")
                .Distance
        );
    }

    private static double Distance(float[] a, float[] b) =>
        Math.Sqrt(a.Zip(b, (x, y) => Math.Pow((double)x - y, 2)).Sum());
}
