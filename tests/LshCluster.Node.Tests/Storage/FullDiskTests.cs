using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Testing;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Node.Tests.Storage;

/// <summary>An embedded node on a small file system of its own.</summary>
public sealed class FullDiskTests
{
    private const int Dim = 256;
    private const int Batch = 200;

    [SkippableFact]
    public async Task On_a_full_disk_a_node_starts_reads_and_deletes_and_dropping_frees_space()
    {
        Skip.If(Tool.Find("mount") is null || !Environment.IsPrivilegedProcess, "needs root, to mount a file system");
        using var folder = new TempFolder();
        await Tool.RunAsync(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", folder.Path]);
        try
        {
            int stored = await FillAsync(folder.Path);
            await Tool.RunAsync(["sh", "-c", "cat /dev/zero > \"$0\" || true", folder.File("other")]);
            Assert.Equal(0, new DriveInfo(folder.Path).AvailableFreeSpace);

            await using var node = await StartAsync(folder.Path);
            Assert.Equal(stored, (await node.Collections.DescribeAsync("big")).Points);
            Assert.Equal(Batch, (await node.Collections.ListPointsAsync("big", Batch, null)).Points.Count);
            Assert.Equal(1, await node.Collections.DeleteAsync("big", ["0"]));
            await node.Collections.DropAsync("big");

            await node.Collections.CreateAsync("next", new CollectionSettings { Dim = Dim });
            Assert.Equal(Batch, await node.Collections.UpsertAsync("next", new Clumps(Dim, 2).Points(Batch)));
        }
        finally
        {
            await Tool.RunAsync(["umount", "--lazy", folder.Path]);
        }
    }

    private static async Task<int> FillAsync(string folder)
    {
        await using var node = await StartAsync(folder);
        var settings = new CollectionSettings
        {
            Dim = Dim,
            Index = IndexKind.Scan,
            Partitions = 1,
        };
        await node.Collections.CreateAsync("big", settings);
        var data = new Clumps(Dim, 1);
        int stored = 0;
        var refusal = await Assert.ThrowsAsync<RefusalException>(async () =>
        {
            while (true)
            {
                stored += await node.Collections.UpsertAsync("big", data.Points(Batch, stored));
            }
        });
        Assert.Equal(Refusal.Full, refusal.Reason);
        Assert.InRange(stored * Dim * sizeof(float), 8 << 20, 16 << 20);
        return stored;
    }

    private static async Task<LshNode> StartAsync(string folder)
    {
        var node = await LshNode.StartAsync(new NodeOptions { DataFolder = folder }, NullLoggerFactory.Instance);
        await node.WhenReady.WaitAsync(TimeSpan.FromMinutes(2));
        return node;
    }
}
