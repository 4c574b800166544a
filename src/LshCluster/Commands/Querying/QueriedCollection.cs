using System.CommandLine;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Loading;
using LshCluster.Commands.Printing;
using LshCluster.Core;
using LshCluster.Core.Planning;
using LshCluster.Core.Tables;
using LshCluster.Formats;
using LshCluster.Formats.Tables;
using LshCluster.Node;

namespace LshCluster.Commands.Querying;

/// <summary>
/// What a query is asked of: the collection NAME, or the file of <c>--from</c> in a collection that goes away with this
/// object. Opening gives the settings, so that the rest of the call can be checked before <see cref="LoadAsync"/> does
/// the long work.
/// </summary>
internal sealed class QueriedCollection : IAsyncDisposable
{
    private readonly ParseResult call;
    private Connection? opened;
    private bool mustBeDropped;

    // The collection whose connection this one borrows.
    private QueriedCollection? host;

    private QueriedCollection(
        ParseResult call,
        string name,
        IndexSettings settings,
        Connection? connection,
        PointSource? source
    )
    {
        this.call = call;
        Name = name;
        Settings = settings;
        opened = connection;
        Source = source;
    }

    public static IReadOnlyList<Symbol> Symbols { get; } =
    [SourceFlags.Collection, SourceFlags.From, Printer.Format, .. Connection.Flags, .. FileFlags.All];

    public string Name { get; }

    public IndexSettings Settings { get; }

    /// <summary>The file of <c>--from</c>.</summary>
    public PointSource? Source { get; }

    public ILshClient Client => host?.Client ?? opened!.Client;

    /// <summary>For a call that reads every point once, an index that is fitted first would only cost time.</summary>
    public static CollectionSettings WithoutIndex(CollectionSettings given)
    {
        var space = new CollectionSettings
        {
            Metric = given.Metric,
            Dim = given.Dim,
            P = given.P,
            Shingle = given.Shingle,
            Punctuation = given.Punctuation,
        };
        return
            space with
            {
                Recall = given.Recall,
                Partitions = given.Partitions,
                Replicas = given.Replicas,
                Seed = given.Seed,
                Storage = given.Storage,
                Keywords = given.Keywords,
                Language = given.Language,
            } == given
            ? given with
            {
                Index = IndexKind.Scan,
            }
            : given;
    }

    /// <param name="call">The call.</param>
    /// <param name="given">The settings of the call.</param>
    /// <param name="forFile">Fills in what the command needs of a collection made from a file.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <param name="openFiles">
    /// Opens the files of <c>--from</c>, where the command has its own way to read them.
    /// </param>
    public static async Task<QueriedCollection> OpenAsync(
        ParseResult call,
        CollectionSettings given,
        Func<CollectionSettings, CollectionSettings> forFile,
        CancellationToken cancellation,
        Func<string[], ReadOptions, PointSource>? openFiles = null
    )
    {
        string? name = SourceFlags.CollectionOf(call);
        if (SourceFlags.PointFilesOf(call) is not { } paths)
        {
            return name is null
                ? throw RefusalException.BadInput("give the NAME of a collection, or --from FILE.")
                : await OpenCollectionAsync(call, name, given, cancellation);
        }

        if (name is not null)
        {
            throw RefusalException.BadInput(
                $"give the NAME of a collection or --from FILE, not both; '{name}' was read as a NAME."
            );
        }

        var options = FileFlags.Read(call, given);
        var source = await Interruptible.RunAsync(
            () => openFiles?.Invoke(paths, options) ?? PointSource.Open(paths, options),
            cancellation
        );
        try
        {
            bool onGateway = Connection.NamesUrl(call);
            var wanted = forFile(source.Complete(given));
            var settings = SettingsRules.Resolve(
                onGateway
                    ? wanted
                    : SettingsCheck.WithStorageFor(source.Files, wanted, NodeOptions.DefaultMemoryBudgetBytes)
            );
            SettingsCheck.EnsureFits(settings, source.Files.EstimatedRows ?? 0, embedded: !onGateway);
            return new QueriedCollection(
                call,
                onGateway ? $"from-{Guid.NewGuid():N}" : "from-file",
                settings,
                null,
                source
            );
        }
        catch
        {
            source.Dispose();
            throw;
        }
    }

    /// <summary>Refuses <c>--similarity</c> under a metric that has none.</summary>
    public void EnsureHasSimilarity()
    {
        if (Settings.Space.Metric is not (Metric.Jaccard or Metric.Cosine) and var metric)
        {
            throw RefusalException.BadInput(
                $"--similarity is for jaccard and cosine, and the metric is {Flag.Spell(metric)}. Give --within R"
                    + (Source is null ? "." : ", or --metric cosine for vectors and --metric jaccard for text.")
            );
        }
    }

    /// <summary>Stores and indexes the file, if there is one.</summary>
    /// <param name="cancellation">Stops the work.</param>
    /// <param name="points">What to store, where that is not the file's points as they are.</param>
    public async Task LoadAsync(CancellationToken cancellation, IEnumerable<Point>? points = null)
    {
        if (Source is null)
        {
            return;
        }

        if (host is null)
        {
            opened = await (
                Connection.NamesUrl(call)
                    ? Connection.OpenAsync(call, cancellation)
                    : Connection.OpenThrowAwayAsync(call, cancellation)
            );
        }

        mustBeDropped = opened is not { IsEmbedded: true };

        // The default is left out, as a gateway of release 0.1.0 does not know the setting.
        var settings = Settings.Resolved with
        {
            Storage = Settings.Storage == StorageKind.Disk ? StorageKind.Disk : null,
        };
        await new Upload(Client, Name, settings).StoreAsync(
            Source.Files,
            points ?? Source.Read(Settings).Select(read => read.Point),
            cancellation
        );
        Source.Report();
        await Readiness.WaitAsync(Client, Name, cancellation);
    }

    /// <summary>Files whose points will be stored where these are, and be comparable with them.</summary>
    public QueriedCollection Beside(PointSource source)
    {
        var own = Settings.Resolved;
        var settings = new CollectionSettings
        {
            Metric = own.Metric,
            Dim = own.Dim,
            P = own.P,
            Shingle = own.Shingle,
            Punctuation = own.Punctuation,
            Recall = own.Recall,
            Seed = own.Seed,
            Index = IndexKind.Scan,
        };
        return new QueriedCollection(call, $"from-{Guid.NewGuid():N}", SettingsRules.Resolve(settings), null, source)
        {
            host = this,
        };
    }

    public async ValueTask DisposeAsync()
    {
        if (mustBeDropped)
        {
            await DropAsync();
        }

        await (opened?.DisposeAsync() ?? default);
        Source?.Dispose();
    }

    public static async Task<QueriedCollection> OpenCollectionAsync(
        ParseResult call,
        string name,
        CollectionSettings given,
        CancellationToken cancellation
    )
    {
        try
        {
            return await DescribeAsync(call, name, given, cancellation);
        }
        catch (Exception e) when (IsUnknownName(e) && (Path.Exists(name) || Dataset.IsNameOfData(name)))
        {
            string what =
                File.Exists(name) ? "is a file"
                : Directory.Exists(name) ? "is a folder"
                : "looks like a file";
            throw RefusalException.BadInput($"'{name}' {what}, not a collection. Give it as --from {name}.");
        }
    }

    /// <summary>A path with a slash is refused as a name before it is looked for.</summary>
    private static bool IsUnknownName(Exception e) =>
        e
            is RefusalException { Reason: Refusal.NotFound }
                or LshException { Status: System.Net.HttpStatusCode.NotFound or System.Net.HttpStatusCode.BadRequest };

    private static async Task<QueriedCollection> DescribeAsync(
        ParseResult call,
        string name,
        CollectionSettings given,
        CancellationToken cancellation
    )
    {
        var connection = await Connection.OpenExistingAsync(call, name, cancellation);
        try
        {
            var collection = await connection.Client.DescribeAsync(name, cancellation);
            SettingsCheck.EnsureAgrees(given, collection);
            return new QueriedCollection(call, name, SettingsRules.Resolve(collection.Settings), connection, null);
        }
        catch
        {
            await connection.DisposeAsync();
            throw;
        }
    }

    private async Task DropAsync()
    {
        try
        {
            await Client.DropAsync(Name);
        }
        catch (LshException e)
            when (e.Status is >= System.Net.HttpStatusCode.BadRequest and < System.Net.HttpStatusCode.TooManyRequests)
        {
            // It was never created, or this key could not have created it.
        }
        catch (LshException)
        {
            Messages.Note($"the collection '{Name}' may be left on the cluster. Remove it with 'lsh drop'.");
        }
    }
}
