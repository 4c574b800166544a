using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Node.Tests.Cluster;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Cache;

public sealed class DiskStorageTests
{
    private const string Name = TestNode.Name;

    private static readonly CollectionSettings OnDisk = new()
    {
        Dim = Mirror.Dim,
        Storage = StorageKind.Disk,
        Index = IndexKind.Scan,
        Partitions = 1,
        Seed = 1,
    };

    [Fact]
    public async Task Reindex_moves_the_points_to_the_disk_and_back_while_they_are_written_and_searched()
    {
        var settings = OnDisk with { Storage = null, Index = IndexKind.Classic, Radius = 0.1 };
        var mirror = new Mirror(settings);
        await using var node = await TestNode.WithAsync(settings, []);
        await mirror.UpsertAsync(node.Api, 0, 900);
        await node.ReadyAsync();
        long inMemory = node.Node.Services.Replicas.UsedBytes;
        foreach (var storage in (StorageKind[])[StorageKind.Disk, StorageKind.Memory])
        {
            await node.Api.ReindexAsync(Name, new() { Storage = storage });
            do
            {
                await mirror.UpsertAsync(node.Api, 100, 5);
                await mirror.CheckAsync(node.Api);
            } while ((await node.Api.DescribeAsync(Name)).Status != CollectionStatus.Ready);

            bool isOnDisk = storage == StorageKind.Disk;
            await Eventually.TrueAsync(
                () =>
                    Task.FromResult(
                        isOnDisk == node.Node.Services.Replicas.UsedBytes < inMemory / 2
                            && isOnDisk == CacheBytes(node) > 0
                    ),
                $"the points to be only in {storage}"
            );
        }

        Assert.Empty(node.Complaints);
    }

    [Fact]
    public async Task The_files_shrink_when_points_are_deleted_and_go_with_their_collection()
    {
        var mirror = new Mirror(OnDisk);
        await using var node = await TestNode.WithAsync(OnDisk, []);
        await mirror.UpsertAsync(node.Api, 0, 4_000);
        long whole = CacheBytes(node);
        Assert.InRange(whole, 3_900 * Mirror.Dim * sizeof(float), 4_200 * Mirror.Dim * sizeof(float));

        await mirror.DeleteAsync(node.Api, 0, 3_600);
        await Eventually.TrueAsync(() => Task.FromResult(CacheBytes(node) < whole / 4), "the files to shrink");
        await mirror.CheckAsync(node.Api);

        await node.Api.DropAsync(Name);
        await Eventually.TrueAsync(() => Task.FromResult(CacheBytes(node) == 0), "the files to go");
        Assert.Empty(node.Complaints);
    }

    [Fact]
    public async Task A_collection_that_is_refused_for_memory_fits_on_the_disk_and_cannot_come_back()
    {
        var mirror = new Mirror(OnDisk);
        await using var node = await TestNode.StartAsync(new() { MemoryBudgetBytes = 1_000_000 });
        await node.Api.CreateAsync(Name, OnDisk with { Storage = null });
        async Task FillAsync()
        {
            while (mirror.Points.Count < 3_000)
            {
                await mirror.UpsertAsync(node.Api, mirror.Points.Count, 500);
            }
        }

        var refusal = await Assert.ThrowsAsync<RefusalException>(FillAsync);
        Assert.Contains("storage: disk", refusal.Message);

        await node.Api.ReindexAsync(Name, new() { Storage = StorageKind.Disk });
        await node.ReadyAsync();
        await FillAsync();
        await mirror.CheckAsync(node.Api);

        refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            node.Api.ReindexAsync(Name, new() { Storage = StorageKind.Memory })
        );
        Assert.Equal(Refusal.Full, refusal.Reason);
    }

    [SkippableFact]
    public async Task A_full_cache_refuses_new_points_and_keeps_answering_until_there_is_room_again()
    {
        Skip.If(Tool.Find("mount") is null || !Environment.IsPrivilegedProcess, "needs root, to mount a file system");
        using var cache = new TempFolder();
        await Tool.RunAsync(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", cache.Path]);
        try
        {
            var mirror = new Mirror(OnDisk);
            await using var node = await TestNode.StartAsync(new() { CacheFolder = cache.Path });
            await node.Api.CreateAsync(Name, OnDisk);
            await mirror.UpsertAsync(node.Api, 0, 500);
            Task FillAsync() => Tool.RunAsync(["sh", "-c", "cat /dev/zero > \"$0\" || true", cache.File("other")]);
            async Task CheckRefusesAsync()
            {
                var refusal = await Assert.ThrowsAsync<RefusalException>(async () =>
                {
                    while (true)
                    {
                        await mirror.UpsertAsync(node.Api, mirror.Points.Count + 10, 50);
                    }
                });
                Assert.Equal(Refusal.Full, refusal.Reason);
                Assert.Contains("--cache", refusal.Message);
                await mirror.CheckAsync(node.Api);
            }

            await FillAsync();
            await CheckRefusesAsync();
            await mirror.DeleteAsync(node.Api, 0, 10);

            // Now not one of the points gets onto the disk.
            await node.RestartAsync(() =>
            {
                // The stopped node's mappings last until they are collected, and a file that is only deleted would
                // give its space back then, in the middle of the next start.
                foreach (string folder in Directory.GetDirectories(cache.Path))
                {
                    foreach (string file in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
                    {
                        new FileStream(file, FileMode.Truncate, FileAccess.Write, FileShare.ReadWrite).Dispose();
                    }

                    Directory.Delete(folder, recursive: true);
                }

                return Tool.RunAsync(["sh", "-c", "cat /dev/zero >> \"$0\" || true", cache.File("other")]);
            });
            await CheckRefusesAsync();
            await Eventually.TrueAsync(
                () =>
                    Task.FromResult(
                        node.Complaints.Any(line => line.Contains("cannot be written", StringComparison.Ordinal))
                    ),
                "a warning",
                timeoutSeconds: 30
            );

            File.Delete(cache.File("other"));
            await Eventually.TrueAsync(
                async () => await Record.ExceptionAsync(() => mirror.UpsertAsync(node.Api, 0, 10)) is null,
                "a write to be taken"
            );
            await mirror.CheckAsync(node.Api);
        }
        finally
        {
            await Tool.RunAsync(["umount", "--lazy", cache.Path]);
        }
    }

    [Fact]
    public async Task Two_nodes_cannot_share_a_cache()
    {
        using var cache = new TempFolder();
        await using var node = await TestNode.StartAsync(new() { CacheFolder = cache.Path });

        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            TestNode.StartAsync(new() { CacheFolder = cache.Path })
        );

        Assert.Contains("its own --cache", refusal.Message);
    }

    private static long CacheBytes(TestNode node) =>
        new DirectoryInfo(node.Folder)
            .EnumerateDirectories("cache")
            .SelectMany(cache => cache.EnumerateFiles("*", SearchOption.AllDirectories))
            .Sum(file => file.Exists ? file.Length : 0);

    [Collection(nameof(SharedDatabase))]
    public sealed class InACluster
    {
        [SkippableFact]
        public async Task A_node_comes_back_from_its_cache_with_what_its_sibling_took_meanwhile()
        {
            using var cache = new TempFolder();
            await using var database = await SharedDatabase.CreateAsync();
            var mirror = new Mirror(OnDisk);
            var sibling = await database.StartNodeAsync();
            var node = await database.StartNodeAsync(new() { CacheFolder = cache.Path });
            await sibling.Collections.CreateAsync(Name, OnDisk);
            await mirror.UpsertAsync(sibling.Collections, 0, 2_000);
            await node.DisposeAsync();
            string[] values = Directory.GetFiles(cache.Path, "values-*", SearchOption.AllDirectories);
            await mirror.UpsertAsync(sibling.Collections, 1_950, 100);
            await mirror.CheckAsync(sibling.Collections);

            node = await database.StartNodeAsync(new() { CacheFolder = cache.Path });
            await sibling.DisposeAsync();

            await mirror.CheckAsync(node.Collections);
            Assert.NotEmpty(values);
            Assert.All(values, file => Assert.True(File.Exists(file)));
            await database.StopNodesAsync();
        }
    }
}
