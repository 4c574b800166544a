using System.Runtime.InteropServices;
using LshCluster.Core.Adaptive;
using LshCluster.Core.Indexing;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;
using LshCluster.Testing;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Adaptive;

public class AdaptiveIndexTests
{
    [Theory]
    [InlineData("dim=1 index=adaptive")]
    [InlineData("dim=40 metric=dot tables=3")]
    [InlineData("dim=200 metric=cosine tables=1")]
    public void Functions_read_back_file_and_find_the_same(string given)
    {
        var settings = Resolve(given);
        var random = new Random(1);
        byte[][] values = [.. Enumerable.Range(0, 1000).Select(_ => settings.Space.Any(random))];
        var fitted = Indexes.Fit(settings, values, values.Length);
        var before = new IndexedPoints(settings.Space, fitted);
        var after = new IndexedPoints(settings.Space, Indexes.Load(settings, Indexes.Save(fitted)));
        before.Add(values);
        after.Add(values);

        Assert.Equal(fitted.Plan, after.Functions.Plan);
        Assert.Equal(Indexes.Save(fitted), Indexes.Save(Indexes.Fit(settings, values, values.Length)));
        Assert.All(values[..50], query =>
            Assert.Equal(
                before.Candidates(query, fitted.SearchTables, 3, 20),
                after.Candidates(query, fitted.SearchTables, 3, 20)
            )
        );
    }

    [Theory]
    [InlineData(int.MaxValue, 768)]
    [InlineData(300, 300)]
    public void A_fit_to_too_small_a_sample_is_refined_to_cells_nearly_as_good_as_those_of_a_large_one(
        int mostCells,
        int cells
    )
    {
        const int Points = 50_000;
        var settings = Resolve("dim=16");
        var random = new Random(3);
        byte[][] Some(int count) =>
            [.. Enumerable.Range(0, count).Select(_ => MemoryMarshal.AsBytes<float>(random.Normals(16)).ToArray())];
        var small = (AdaptiveFunctions)Indexes.Fit(settings, Some(800), Points);
        var refinement = CellRefinement.Of(
            small,
            Math.Min(mostCells, AdaptiveFit.CellCount(settings, Points)),
            Points,
            800
        )!;
        while (refinement.RowsWanted > 0)
        {
            refinement.Add(Some(Math.Min(400, refinement.RowsWanted)));
        }

        var refined = refinement.Finish(Some(100));
        var whole = (AdaptiveFunctions)Indexes.Fit(settings, Some(50 * cells), 64 * cells);
        byte[][] fresh = Some(2_000);
        double Residual(AdaptiveFunctions functions) => functions.SquaredResiduals(fresh).Average();

        Assert.Equal((100, cells), (small.MaxProbes, refined.MaxProbes));
        Assert.InRange(Residual(refined) / Residual(whole), 0, 1.06);
        Assert.InRange(Residual(small) / Residual(whole), 1.15, 2);
        Assert.Null(CellRefinement.Of(whole, cells, 64 * cells, 50 * cells));
    }

    [Fact]
    public void More_cells_than_the_first_format_allows_are_ranked_and_probed()
    {
        var settings = Resolve("dim=8 index=adaptive");
        var random = new Random(4);
        byte[][] values =
        [
            .. Enumerable
                .Range(0, AdaptiveFunctions.MostCellsOfFormat1 + 999)
                .Select(_ => MemoryMarshal.AsBytes<float>(random.Normals(8)).ToArray()),
        ];
        var fitted = (AdaptiveFunctions)Indexes.Fit(settings, values[..1_000], 1_000);
        var functions = Indexes.Load(settings, Indexes.Save(fitted.With(fitted.Project(values), values[..100])));
        var index = new IndexedPoints(settings.Space, functions);
        int[] slots = index.Add(values[^500..]);

        Assert.Equal(values.Length, functions.MaxProbes);
        Assert.Equal(
            slots,
            values[^500..].Select(value => index.Candidates(value, new TableRange(0, 1), 1, 1).Single())
        );
    }

    [Fact]
    public async Task A_query_misses_no_earlier_point_while_another_thread_adds_and_sweeps()
    {
        var settings = Resolve("dim=16");
        var random = new Random(5);
        byte[][] values = [.. Enumerable.Range(0, 20_000).Select(_ => settings.Space.Any(random))];
        var functions = Indexes.Fit(settings, values[..1_000], 1_000);
        var points = new PointTable(settings.Space);
        int[] slots = [.. values.Select((value, row) => points.Put($"{row}", value, []))];
        var shards = functions.CreateShards();
        Array.ForEach(shards, shard => shard.Add([functions.HashPoints(points, slots.AsSpan(0, 100))]));
        using var view = points.OpenView();
        var search = new LocalSearch([new OpenPartition(view, shards)]);
        var writing = Task.Run(() =>
        {
            foreach (int[] some in slots[100..].Chunk(50))
            {
                points.Remove($"{some[0]}");
                shards[0].Add([functions.HashPoints(points, some)]);
                shards[0].Sweep(points);
            }
        });

        for (int query = 0; query < 100 || !writing.IsCompleted; query++)
        {
            var round = new Round(1, double.PositiveInfinity, new TableRange(0, 1), new Effort(1, 30));
            var own = new LocalQuery(values[query % 100], QueryStrategy.Once(round));
            search.Run(functions, [own]);
            Assert.Equal([new Neighbour(slots[query % 100], 0)], own.Hits);
        }

        await writing;
    }

    [Theory]
    [InlineData("dim=40")]
    [InlineData("dim=300 metric=cosine")]
    [InlineData("dim=40 metric=dot")]
    public void A_query_that_travels_as_bytes_gets_the_candidates_that_it_gets_at_home(string given)
    {
        var settings = Resolve(given);
        var random = new Random(6);
        byte[][] values =
        [
            .. Enumerable.Range(0, 3_000).Select(_ => settings.Space.Vector(random.Normals(settings.Space.Dim))),
        ];
        var functions = Indexes.Fit(settings, values, values.Length);
        var points = new PointTable(settings.Space);
        var hashed = functions.HashOnAllCores(
            points,
            [.. values.Select((value, row) => points.Put($"{row}", value, []))]
        );
        var shards = functions.CreateShards();
        Array.ForEach(shards, shard => shard.Add(hashed));
        var search = new LocalSearch([new OpenPartition(points.OpenView(), shards)]);
        var round = new Round(10, double.PositiveInfinity, functions.SearchTables, new Effort(20, 10))
        {
            Rule = new ProbeRule(1, 2, 10, 3),
        };
        var query = new HashedQuery[1];
        int same = 0;
        foreach (byte[] value in values[..50])
        {
            functions.Hash([round.ToHash(value)], query);
            var received = functions.Parse(query[0].ToBytes());
            Candidate[] atHome = [.. search.Probe(query[0], round.ProbeOf(1, 1), default, out _)];
            Candidate[] away = [.. search.Probe(received, round.ProbeOf(1, 1), default, out _)];
            same += atHome.IntersectBy(away.Select(candidate => candidate.Slot), candidate => candidate.Slot).Count();
        }

        // The query's length and margin travel rounded.
        Assert.InRange(same, 495, 500);
    }

    [Fact]
    public void Every_live_point_and_no_dead_one_is_found_through_adds_removals_and_sweeps()
    {
        var settings = Resolve("dim=16");
        var random = new Random(2);
        byte[][] Some(int count) => [.. Enumerable.Range(0, count).Select(_ => settings.Space.Any(random))];
        var index = new IndexedPoints(settings.Space, Indexes.Fit(settings, Some(24), 1000));
        List<int> live = [];
        for (int step = 1; step <= 300; step++)
        {
            live.AddRange(index.Add(Some(random.Next(20))));
            live.RemoveAll(slot =>
                random.Next(step % 100 == 0 ? 1 : 100) == 0 && index.Points.Remove(index.Points.Id(slot))
            );
            if (step % 20 == 0)
            {
                index.Sweep();
            }

            Assert.Equal(
                live.Order(),
                index.Candidates(Some(1)[0], new TableRange(step % 2, 1), index.Functions.MaxProbes, 3000).Order()
            );
        }
    }

    [Theory]
    [InlineData("dim=20", 1e-20)]
    [InlineData("dim=20", 1e14)]
    [InlineData("dim=300", 1e-20)]
    [InlineData("dim=300", 1e14)]
    [InlineData("dim=300 metric=cosine", 1e-30)]
    [InlineData("dim=300 metric=cosine", 1e14)]
    public void A_stored_point_finds_itself_at_any_scale(string given, double scale)
    {
        var settings = Resolve(given);
        var random = new Random(3);
        byte[][] values =
        [
            .. Enumerable.Range(0, 1000).Select(_ => settings.Space.Vector(random.Normals(settings.Space.Dim, scale))),
        ];
        var index = new IndexedPoints(settings.Space, Indexes.Fit(settings, values, values.Length));
        index.Add(values);
        Assert.All(Enumerable.Range(0, 100), row =>
            Assert.Contains(row, index.Candidates(values[row], index.Functions.SearchTables, 2, 6))
        );
    }

    [Theory]
    [InlineData("dim=20", 0)]
    [InlineData("dim=200", 1)]
    [InlineData("dim=200 metric=dot", 0)]
    [InlineData("dim=20 metric=cosine", 1)]
    public void Points_that_are_all_alike_can_be_fitted_and_found(string given, float coordinate)
    {
        var settings = Resolve(given);
        byte[][] values =
        [
            .. Enumerable.Repeat(settings.Space.Vector([.. Enumerable.Repeat(coordinate, settings.Space.Dim)]), 1000),
        ];
        var index = new IndexedPoints(settings.Space, Indexes.Fit(settings, values, values.Length));
        index.Add(values);
        Assert.Equal(50, index.Candidates(values[0], index.Functions.SearchTables, 1, 50).Length);
    }
}
