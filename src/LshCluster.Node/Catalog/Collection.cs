using System.Collections.Immutable;
using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Partitions;
using LshCluster.Core.Planning;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Catalog;

/// <summary>One fit of a collection's hash functions, under the settings of that time.</summary>
internal sealed record Generation(GenerationFitted Fitted, IndexSettings Settings)
{
    public int Number => Fitted.Generation;

    /// <summary>Null until the cache has loaded them, and for good if they are damaged.</summary>
    public HashFunctions? Functions { get; init; }

    public bool IsDamaged { get; init; }

    public GenerationMeasured Measured { get; init; } = new();

    public RecallCurve Curve { get; init; } = new([]);
}

/// <summary>What the catalog knows of a collection.</summary>
internal sealed record Collection(string Id, string Name, IndexSettings Settings)
{
    public int SettingsVersion { get; init; }

    /// <summary>What Qdrant's clients call its one vector.</summary>
    public string VectorName { get; init; } = "";

    /// <summary>The generation that answers.</summary>
    public Generation? Active { get; init; }

    /// <summary>The generation that is being built and measured beside it.</summary>
    public Generation? Pending { get; init; }

    public int LastGeneration { get; init; }

    /// <summary>The events that give this state, less those that later ones made needless.</summary>
    public ImmutableList<CatalogEvent> History { get; init; } = [];

    public int Partitions => Settings.Resolved.Partitions.GetValueOrDefault();

    public int Replicas => Settings.Resolved.Replicas.GetValueOrDefault();

    public IndexType IndexType => Indexes.TypeOf(Settings);

    public bool IsHashed => IndexType.IsHashed;

    public IEnumerable<PartitionKey> Keys =>
        Enumerable.Range(0, Partitions).Select(partition => new PartitionKey(Id, partition));

    /// <summary>The owner of its hash functions' chunks.</summary>
    public string FunctionsOwner => $"functions-{Id}";

    /// <summary>
    /// The generation for queries, if any. One of older settings serves only a collection that is large enough to get a
    /// new one.
    /// </summary>
    public Generation? Serving(long points) =>
        Active is { Functions: not null }
        && (Active.Fitted.SettingsVersion == SettingsVersion || points >= HashFunctions.LeastPoints)
            ? Active
            : null;

    /// <summary>
    /// False if the database has gone back, so that a generation's number may now mean other functions.
    /// </summary>
    public bool ContinuesFrom(Collection earlier)
    {
        return LastGeneration >= earlier.LastGeneration && Agrees(Active) && Agrees(Pending);

        bool Agrees(Generation? now) => now is null || (IsSame(now, earlier.Active) && IsSame(now, earlier.Pending));

        static bool IsSame(Generation now, Generation? then) =>
            then?.Number != now.Number || then.Fitted.Blob == now.Fitted.Blob;
    }

    public Collection With(SettingsChanged changed)
    {
        var next = this with
        {
            Settings = SettingsRules.Resolve(changed.Settings.ToSettings()),
            SettingsVersion = SettingsVersion + 1,
            Pending = null,
        };
        return next.IsHashed ? next : next with { Active = null };
    }

    public Collection With(GenerationFitted fitted) =>
        this with
        {
            Pending = new Generation(fitted, Settings),
            LastGeneration = fitted.Generation,
        };

    public Collection With(GenerationMeasured measured)
    {
        bool switches = measured.Generation == Pending?.Number;
        return this with
        {
            Active = (switches ? Pending : Active)! with { Measured = measured, Curve = measured.ToCurve() },
            Pending = switches ? null : Pending,
            History = History.RemoveAll(old =>
                old.Fitted?.Generation < measured.Generation
                || (
                    old.Measured is { } earlier
                    && !ReferenceEquals(earlier, measured)
                    && !(earlier.Generation == measured.Generation && IsFirst(old))
                )
            ),
        };

        // The first measurement made the generation active, and must keep its place before any later change of
        // settings.
        bool IsFirst(CatalogEvent old) =>
            ReferenceEquals(old, History.Find(other => other.Measured?.Generation == measured.Generation));
    }
}
