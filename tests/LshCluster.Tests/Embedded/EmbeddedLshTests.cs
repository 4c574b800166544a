using System.Net;
using System.Text.RegularExpressions;
using Akka.Actor;
using LshCluster.Client;
using LshCluster.Embedded;
using LshCluster.Testing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using VectorStore = Microsoft.Extensions.VectorData.VectorStore;

namespace LshCluster.Tests.Embedded;

public sealed class EmbeddedLshTests : IDisposable
{
    private static readonly CollectionSettings Plane = new() { Dim = 2 };
    private static readonly Point[] Corners = [At("a", 0, 0), At("b", 3, 4), At("c", 3, 4)];

    private readonly TempFolder folder = new();

    [Fact]
    public async Task A_folder_has_one_user_at_a_time_and_is_the_one_that_the_command_opens()
    {
        var options = new EmbeddedLshOptions { DataFolder = folder.File("data") };
        await using (var lsh = await EmbeddedLsh.StartAsync(options))
        {
            await FillAsync(lsh);

            var refusal = await Assert.ThrowsAsync<LshException>(() => EmbeddedLsh.StartAsync(options));
            Assert.Contains($"is using the data folder '{options.DataFolder}'", refusal.Message);
            Assert.DoesNotContain(" --", refusal.Message);
            Assert.Equal(3, await lsh.CountAsync("plane"));
        }

        await using var command = LshProcess.Start(["delete", "plane", "--id", "a", "--data", options.DataFolder]);
        Assert.True(await command.ExitAsync() == 0, command.Errors);

        await using var again = await EmbeddedLsh.StartAsync(options);
        Assert.Equal(["b", "c"], (await again.ListPointsAsync("plane")).Points.Select(point => point.Id));
    }

    [Theory]
    [InlineData("", null, "DataFolder must name a folder")]
    [InlineData("file", null, "DataFolder must name a folder")]
    [InlineData(null, 0L, "MemoryBudgetBytes must be more than 0")]
    public async Task A_wrong_option_is_refused_by_name(string? data, long? budget, string words)
    {
        await File.WriteAllTextAsync(folder.File("file"), "");
        var options = new EmbeddedLshOptions
        {
            DataFolder = data is "file" ? folder.File(data) : data,
            MemoryBudgetBytes = budget,
        };
        var refusal = await Assert.ThrowsAsync<ArgumentException>(() => EmbeddedLsh.StartAsync(options));
        Assert.Contains(words, refusal.Message);
    }

    [Fact]
    public void Every_flag_that_a_node_on_a_folder_can_advise_has_an_option_in_its_place()
    {
        string[] ofClusters = ["--data", "--db", "--seeds", "--roles", "--cluster-host", "--cluster-port"];
        string[] engine = ["LshCluster.Core", "LshCluster.Node"];
        var flags = engine
            .Select(project => Path.Combine(Checkout.Root, "src", project))
            .SelectMany(project => Directory.GetFiles(project, "*.cs", SearchOption.AllDirectories))
            .SelectMany(file => Regex.Matches(File.ReadAllText(file), "\"[^\"\n]*\""))
            .SelectMany(text => Regex.Matches(text.Value, "--[a-z][a-z-]*"))
            .Select(flag => flag.Value)
            .Except(ofClusters)
            .ToList();

        Assert.Contains("--memory", flags);
        Assert.All(flags, flag => Assert.DoesNotContain("--", OptionNames.In($"Raise {flag}.")));
    }

    [Fact]
    public async Task Disposal_ends_the_calls_under_way_and_refuses_later_ones()
    {
        var lsh = await EmbeddedLsh.StartAsync();
        await FillAsync(lsh);
        var pairs = await lsh.DuplicatesAsync("plane", new() { Within = 1 }).ToListAsync();
        Assert.Equal(["b", "c"], Assert.Single(pairs).Ids!);

        using var patience = new CancellationTokenSource();
        var cancelled = lsh.UpsertAsync("plane", EndlessPoints(), null, patience.Token);
        await patience.CancelAsync();
        var cancellation = await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled);
        Assert.Equal(patience.Token, cancellation.CancellationToken);

        var load = lsh.UpsertAsync("plane", EndlessPoints());
        await Task.WhenAll(lsh.DisposeAsync().AsTask(), Task.Run(lsh.Dispose));

        await Assert.ThrowsAsync<ObjectDisposedException>(() => load);
        await Assert.ThrowsAsync<ObjectDisposedException>(() => lsh.ListAsync());
        await Assert.ThrowsAsync<ObjectDisposedException>(() =>
            lsh.DuplicatesAsync("plane", new()).ToListAsync().AsTask()
        );

        static IAsyncEnumerable<Point> EndlessPoints() =>
            AsyncEnumerable
                .Range(0, 1)
                .Select(
                    async (int _, CancellationToken token) =>
                    {
                        await Task.Delay(Timeout.Infinite, token);
                        return Corners[0];
                    }
                );
    }

    [Fact]
    public async Task Nothing_comes_back_to_the_callers_synchronisation_context()
    {
        var context = new CountingContext();
        await Task.Factory.StartNew(
            () =>
            {
                SynchronizationContext.SetSynchronizationContext(context);
                using var lsh = Wait(EmbeddedLsh.StartAsync());
                Wait(lsh.CreateAsync("plane", Plane));
                Wait(lsh.UpsertAsync("plane", Corners.ToAsyncEnumerable()));
                Assert.Equal("c", Wait(lsh.SearchAsync("plane", new SearchRequest { Id = "b" })).Hits[0].Id);
                Assert.Single(lsh.DuplicatesAsync("plane", new() { Within = 1 }).ToBlockingEnumerable());
                Assert.Throws<LshException>(() => Wait(lsh.GetAsync("plane", "absent")));
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        Assert.Equal(0, context.Posts);

        static T Wait<T>(Task<T> call) => call.GetAwaiter().GetResult();
    }

    [Fact]
    public async Task It_serves_an_actor_of_the_callers_own_system_and_leaves_that_running()
    {
        using var system = ActorSystem.Create("lsh", "akka { loglevel = OFF, stdout-loglevel = OFF }");
        var actor = system.ActorOf(Props.Create(() => new Caller()));

        Assert.Equal(3L, await actor.Ask<long>("count"));
        Assert.False(system.WhenTerminated.IsCompleted);
    }

    [Fact]
    public async Task A_host_starts_it_logs_for_it_and_gives_it_to_the_connector()
    {
        var log = new RecordedLog();
        using var host = NewHost(log);
        await host.StartAsync();
        var lsh = host.Services.GetRequiredService<ILshClient>();
        await lsh.CreateAsync("plane", Plane);

        Assert.Same(host.Services.GetRequiredService<EmbeddedLsh>(), lsh);
        Assert.True(await host.Services.GetRequiredService<VectorStore>().CollectionExistsAsync("plane"));
        Assert.Contains("LshCluster.Akka", log.Categories);

        using var second = NewHost(log);
        var refusal = await Assert.ThrowsAsync<LshException>(() => second.StartAsync());
        Assert.Contains("is using the data folder", refusal.Message);
    }

    [Fact]
    public async Task Without_a_host_the_first_call_waits_for_the_start_and_the_budget_is_the_options()
    {
        using var services = new ServiceCollection()
            .AddEmbeddedLsh(options => options.MemoryBudgetBytes = 1 << 20)
            .BuildServiceProvider();
        var lsh = services.GetRequiredService<ILshClient>();
        await lsh.CreateAsync("wide", new() { Dim = 1024, Storage = StorageKind.Memory });

        Point[] points = [.. Enumerable.Range(0, 1000).Select(i => At($"{i}", [.. Enumerable.Repeat(i + 0.5f, 1024)]))];
        var refusal = await Assert.ThrowsAsync<LshException>(() => lsh.UpsertAsync("wide", points));
        Assert.Equal(HttpStatusCode.InsufficientStorage, refusal.Status);
    }

    public void Dispose() => folder.Dispose();

    private static Point At(string id, params float[] vector) => new() { Id = id, Vector = vector };

    private static async Task FillAsync(EmbeddedLsh lsh)
    {
        await lsh.CreateAsync("plane", Plane);
        await lsh.UpsertAsync("plane", Corners);
    }

    private IHost NewHost(RecordedLog log)
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Logging.AddProvider(log);
        builder.Services.AddEmbeddedLsh(options => options.DataFolder = folder.Path).AddLshVectorStore();
        return builder.Build();
    }

    private sealed class Caller : ReceiveActor
    {
        public Caller() =>
            ReceiveAsync<string>(async _ =>
            {
                await using var lsh = await EmbeddedLsh.StartAsync();
                await FillAsync(lsh);
                Sender.Tell(await lsh.CountAsync("plane"));
            });
    }

    private sealed class CountingContext : SynchronizationContext
    {
        private int posts;

        public int Posts => posts;

        public override void Post(SendOrPostCallback d, object? state)
        {
            Interlocked.Increment(ref posts);
            base.Post(d, state);
        }
    }
}
