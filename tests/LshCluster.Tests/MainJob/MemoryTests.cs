using System.Diagnostics;
using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Tests.MainJob;

/// <summary>A server with the heap that .NET gives it in a container of 512 MiB.</summary>
public sealed class MemoryTests : IAsyncLifetime, IDisposable
{
    private const int HeapMegabytes = 384;

    private static readonly JsonElement All = JsonElement.Parse("""{"row": {"$gte": 0}}""");

    private readonly TempFolder folder = new();
    private readonly Random random = new(1);
    private LshProcess server = null!;
    private LshClient client = null!;

    public async Task InitializeAsync()
    {
        Start(HeapMegabytes);
        client = new LshClient(new LshClientOptions { Urls = [await server.ReadyAsync()], Retries = 0 });
    }

    public async Task DisposeAsync() => await server.DisposeAsync();

    public void Dispose()
    {
        client.Dispose();
        folder.Dispose();
    }

    [Theory]
    [InlineData(StorageKind.Memory)]
    [InlineData(StorageKind.Disk)]
    public async Task Thirty_edits_of_all_points_cost_none_of_their_values(StorageKind storage)
    {
        await client.CreateAsync(
            "c",
            new()
            {
                Dim = 3_072,
                Storage = storage,
                Index = IndexKind.Scan,
            }
        );
        await FillAsync("c", 2_500, 3_072);
        for (int tag = 0; tag < 30; tag++)
        {
            Assert.Equal(2_500, await TagAsync(tag));
        }

        // A value that was copied would have gone to a new file.
        var files = new DirectoryInfo(folder.Path).GetFiles("values-*", SearchOption.AllDirectories);
        Assert.InRange(files.Sum(file => file.Length), 0, 2_500 * 3_072 * sizeof(float));
        await RestartAsync();
        Assert.Equal(2_500, await client.CountAsync("c", JsonElement.Parse("""{"tag": 29}""")));
    }

    [Fact]
    public async Task Edits_of_metadata_that_fills_half_the_heap_are_applied_or_refused_whole()
    {
        await client.CreateAsync("c", new() { Dim = 8 });
        await FillAsync("c", 10_000, 8, textBytes: 20_000);

        Assert.Equal(10_000, await TagAsync(1));
        Assert.Equal(10_000, await TagAsync(2));
        var more = JsonSerializer.SerializeToElement(new { tag = 3, more = new string('y', 20_000) });
        var refusal = await Assert.ThrowsAsync<LshException>(() =>
            client.ChangeMetadataAsync("c", new() { Filter = All, Set = more })
        );

        Assert.Equal(HttpStatusCode.InsufficientStorage, refusal.Status);
        Assert.Equal(1, await client.CountAsync("c", JsonElement.Parse("""{"text": {"$contains": "x9999"}}""")));
        await RestartAsync();
        Assert.Equal(10_000, await client.CountAsync("c", JsonElement.Parse("""{"tag": 2}""")));
    }

    [Fact]
    public async Task Deleted_points_leave_room_for_other_collections()
    {
        for (int round = 0; round < 5; round++)
        {
            await client.CreateAsync($"c{round}", new() { Dim = 1_024 });
            await FillAsync($"c{round}", 8_600, 1_024, textBytes: 6_000);
            Assert.Equal(8_600, await client.DeleteMatchingAsync($"c{round}", All));
        }

        AssertMemoryLasted();
    }

    [Fact]
    public async Task Upserts_are_refused_before_memory_runs_out_and_a_smaller_node_says_what_to_do()
    {
        await client.CreateAsync("c", new() { Dim = 3_072 });

        var refusal = await Assert.ThrowsAsync<LshException>(() => FillAsync("c", int.MaxValue, 3_072));

        Assert.Equal(HttpStatusCode.InsufficientStorage, refusal.Status);
        await Eventually.TrueAsync(
            async () => (await client.DescribeAsync("c")).Status == CollectionStatus.Ready,
            "the index"
        );
        AssertMemoryLasted();
        await server.DisposeAsync();
        Start(HeapMegabytes / 3);
        await Eventually.TrueAsync(
            () =>
                Task.FromResult(
                    server.Errors.Contains(
                        "of c cannot be loaded: the node ran out of memory",
                        StringComparison.Ordinal
                    )
                ),
            "the log to name the collection"
        );
        Assert.Contains("storage: disk", server.Errors, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("search")]
    [InlineData("exact")]
    [InlineData("count")]
    public async Task Wide_filters_hold_up_nothing_and_stop_when_their_clients_leave(string kind)
    {
        await client.CreateAsync("c", new() { Dim = 8 });
        await FillAsync("c", 20_000, 8, textBytes: 100);
        await Eventually.TrueAsync(
            async () => (await client.DescribeAsync("c")).Status == CollectionStatus.Ready,
            "the index"
        );
        using var leave = new CancellationTokenSource();
        var idle = ProcessorTime();

        // Together they would take many minutes.
        Task[] wide =
        [
            .. Enumerable
                .Range(0, 8 * Environment.ProcessorCount)
                .Select(each => AskAsync(WideFilter(each), leave.Token)),
        ];
        await Eventually.TrueAsync(
            () => Task.FromResult(ProcessorTime() - idle > TimeSpan.FromSeconds(1.5)),
            "the filters to run"
        );
        await FillAsync("c", 1, 8);
        await AskAsync(JsonElement.Parse("""{"row": {"$lt": 9000}}"""), default);

        Assert.DoesNotContain(wide, task => task.IsCompleted);
        await leave.CancelAsync();
        await Eventually.TrueAsync(
            async () =>
            {
                var before = ProcessorTime();
                await Task.Delay(500);
                return ProcessorTime() - before < TimeSpan.FromMilliseconds(50);
            },
            "the server to rest",
            timeoutSeconds: 15
        );

        Task AskAsync(JsonElement filter, CancellationToken cancellation) =>
            kind == "count"
                ? client.CountAsync("c", filter, cancellation)
                : client.SearchAsync(
                    "c",
                    new SearchRequest
                    {
                        Vector = new float[8],
                        Filter = filter,
                        Exact = kind == "exact",
                    },
                    cancellation
                );
    }

    // Every other one has too many fields for them to be indexed.
    private static JsonElement WideFilter(int number) =>
        JsonElement.Parse(
            "{\"$or\": ["
                + string.Join(
                    ',',
                    Enumerable
                        .Range(0, 4_000)
                        .Select(test =>
                            $"{{\"{(number % 2 == 1 && test < 1_000 ? $"f{test}" : "text")}\": {{\"$contains\": \"z{number}-{test}\"}}}}"
                        )
                )
                + "]}"
        );

    private void Start(int heapMegabytes) =>
        server = LshProcess.Start(
            ["serve", "--data", folder.Path, "--port", "0"],
            new Dictionary<string, string> { ["DOTNET_GCHeapHardLimit"] = $"0x{heapMegabytes << 20:x}" }
        );

    private async Task RestartAsync()
    {
        AssertMemoryLasted();
        client.Dispose();
        await server.DisposeAsync();
        await InitializeAsync();
        AssertMemoryLasted();
    }

    private void AssertMemoryLasted() =>
        Assert.False(Regex.IsMatch(server.Errors, "OutOfMemory|out of memory"), server.Errors);

    private TimeSpan ProcessorTime()
    {
        using var process = Process.GetProcessById(server.Id);
        return process.TotalProcessorTime;
    }

    private Task<int> TagAsync(int tag) =>
        client.ChangeMetadataAsync("c", new() { Filter = All, Set = JsonSerializer.SerializeToElement(new { tag }) });

    private async Task FillAsync(string name, int count, int dim, int textBytes = 0)
    {
        // Numbers that are short in JSON, and are not kept as bytes.
        var points = Enumerable
            .Range(0, count)
            .Select(row => new Point
            {
                Id = $"{row}",
                Vector = random.GetItems<float>([-3, -2, -1, 0, 1, 2, 3], dim),
                Metadata = JsonSerializer.SerializeToElement(new { row, text = $"{row}".PadLeft(textBytes, 'x') }),
            });
        foreach (var some in points.Chunk((4 << 20) / ((4 * dim) + textBytes + 100)))
        {
            await client.UpsertAsync(name, some);
        }
    }
}
