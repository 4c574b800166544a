using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Cache;

public sealed class CheckpointTests
{
    private static readonly CollectionSettings OnDisk = new()
    {
        Dim = Mirror.Dim,
        Storage = StorageKind.Disk,
        Partitions = 1,
    };

    [Theory]
    [InlineData(Metric.Cosine, IndexKind.Adaptive, null, StorageKind.Memory, SearchMethod.Lsh)]
    [InlineData(Metric.Hamming, IndexKind.Classic, 2.0, StorageKind.Disk, SearchMethod.Lsh)]
    [InlineData(Metric.Jaccard, IndexKind.Classic, 0.1, StorageKind.Disk, SearchMethod.Lsh)]
    [InlineData(Metric.Jaccard, IndexKind.Scan, null, StorageKind.Memory, SearchMethod.Scan)]
    [InlineData(Metric.L1, IndexKind.Tree, null, StorageKind.Disk, SearchMethod.Tree)]
    public async Task A_restart_reads_only_the_events_after_the_checkpoint(
        Metric metric,
        IndexKind index,
        double? radius,
        StorageKind storage,
        SearchMethod method
    )
    {
        int count = index == IndexKind.Adaptive ? 3_000 : 990;
        var settings = new CollectionSettings
        {
            Metric = metric,
            Dim = metric == Metric.Jaccard ? null : Mirror.Dim,
            Index = index,
            Radius = radius,
            Storage = storage,
            Partitions = 1,
            Seed = 1,
        };
        var mirror = new Mirror(settings);
        await using var node = await TestNode.StartAsync(new() { LeastCheckpointBytes = 0 });
        await node.Api.CreateAsync(TestNode.Name, settings);
        await mirror.UpsertAsync(node.Api, 0, count);
        await mirror.DeleteAsync(node.Api, 0, 20);
        await node.ReadyAsync();

        // From here on the database alone could not give the points back.
        await node.RestartAsync(() =>
            node.ExecuteSqlAsync("UPDATE lsh_journal SET message = x'ff' WHERE persistence_id LIKE 'points-%'")
        );

        // Too little for a new checkpoint. The new points take the slots of deleted ones.
        await mirror.DeleteAsync(node.Api, 100, 3);
        await mirror.UpsertAsync(node.Api, count - 2, 5);
        await node.RestartAsync();

        Assert.Equal(method, await mirror.CheckAsync(node.Api));
        Assert.Single(node.Notes, line => line.Contains("cache and 2 later events", StringComparison.Ordinal));
        Assert.Empty(node.Complaints);
    }

    [Fact]
    public async Task A_cache_with_any_file_missing_cut_short_or_changed_is_rebuilt_from_the_journal()
    {
        var mirror = new Mirror(OnDisk);
        await using var node = await StartAsync(mirror, IndexKind.Adaptive);
        (string File, Action<string> Damage)[] cases =
        [
            ("tables-*", FlipBit),
            ("values-*", FlipBit),
            ("checkpoint", FlipBit),
            ("points-*", FlipBit),
            ("metadata-*", CutShort),
            ("ids-*", CutShort),
            ("values-*", File.Delete),
        ];
        foreach (var (file, damage) in cases)
        {
            await RestartAsync(node, () => damage(Directory.GetFiles(ReplicaFolder(node), file).First()));

            Assert.Equal(SearchMethod.Lsh, await mirror.CheckAsync(node.Api));
            Assert.Contains(file.TrimEnd('*'), Assert.Single(node.Complaints));
            node.Complaints.Clear();
        }

        await RestartAsync(node, () => Directory.Delete(Path.Combine(node.Folder, "cache"), recursive: true));

        await mirror.CheckAsync(node.Api);
        Assert.Contains(node.Notes, line => line.EndsWith("there is none", StringComparison.Ordinal));

        static void CutShort(string path) => File.WriteAllBytes(path, File.ReadAllBytes(path)[..^100]);

        static void FlipBit(string path)
        {
            byte[] bytes = File.ReadAllBytes(path);
            bytes[bytes.Length / 2] ^= 4;
            File.WriteAllBytes(path, bytes);
        }
    }

    [Fact]
    public async Task A_cache_of_another_history_or_another_database_is_not_believed()
    {
        using var kept = new TempFolder();
        var mirror = new Mirror(OnDisk);
        await using var node = await StartAsync(mirror);
        string database = Path.Combine(node.Folder, "lsh.db");
        await RestartAsync(node, () => File.Copy(database, kept.File("backup")));
        var backedUp = mirror.Points.ToDictionary();
        await mirror.UpsertAsync(node.Api, 0, 100);

        // The cache is ahead of the restored journal.
        await RestartAsync(node, () =>
        {
            Copy(ReplicaFolder(node), kept.File("ahead"));
            File.Copy(kept.File("backup"), database, overwrite: true);
        });
        mirror.Points = backedUp;
        await mirror.CheckAsync(node.Api);
        Assert.Contains("the database lacks its event", Assert.Single(node.Complaints));

        // The journal has that sequence number again, for other points.
        await mirror.UpsertAsync(node.Api, 50, 100);
        await RestartAsync(node, () => Copy(kept.File("ahead"), ReplicaFolder(node)));
        await mirror.CheckAsync(node.Api);
        Assert.Equal(2, node.Complaints.Count);

        var otherMirror = new Mirror(OnDisk);
        await using var other = await StartAsync(otherMirror);
        string foreign = Path.Combine(other.Folder, "cache", Path.GetFileName(ReplicaFolder(node)));
        await RestartAsync(other, () =>
        {
            Copy(kept.File("ahead"), ReplicaFolder(other));
            Copy(kept.File("ahead"), foreign);
        });
        await otherMirror.CheckAsync(other.Api);
        Assert.Contains("fails its checksum", Assert.Single(other.Complaints));
        await Eventually.TrueAsync(() => Task.FromResult(!Directory.Exists(foreign)), "the foreign files to go");
    }

    private static async Task<TestNode> StartAsync(Mirror mirror, IndexKind index = IndexKind.Scan)
    {
        var node = await TestNode.WithAsync(OnDisk with { Index = index }, []);
        await mirror.UpsertAsync(node.Api, 0, 3_000);
        await node.ReadyAsync();
        return node;
    }

    private static Task RestartAsync(TestNode node, Action meanwhile) => node.RestartAsync(() => Task.Run(meanwhile));

    private static string ReplicaFolder(TestNode node) =>
        Directory.GetDirectories(Path.Combine(node.Folder, "cache")).Single();

    private static void Copy(string from, string to)
    {
        Directory.CreateDirectory(to);
        foreach (string file in Directory.GetFiles(from))
        {
            File.Copy(file, Path.Combine(to, Path.GetFileName(file)), overwrite: true);
        }
    }
}
