using LshCluster.Client;

namespace LshCluster.Node.Wire;

internal sealed partial class StoredSettings
{
    public static StoredSettings From(CollectionSettings settings)
    {
        var stored = new StoredSettings();
        Set(settings.Metric, value => stored.Metric = Name(value));
        Set(settings.Dim, value => stored.Dim = value);
        Set(settings.P, value => stored.P = value);
        Set(settings.Recall, value => stored.Recall = value);
        Set(settings.Index, value => stored.Index = Name(value));
        Set(settings.Radius, value => stored.Radius = value);
        Set(settings.Approx, value => stored.Approx = value);
        Set(settings.MaxRadius, value => stored.MaxRadius = value);
        Set(settings.Epsilon, value => stored.Epsilon = value);
        Set(settings.FailureRate, value => stored.FailureRate = value);
        Set(settings.Family, value => stored.Family = Name(value));
        Set(settings.Tables, value => stored.Tables = value);
        Set(settings.Hashes, value => stored.Hashes = value);
        Set(settings.Width, value => stored.Width = value);
        Set(settings.Reduce, value => stored.Reduce = value);
        Set(settings.Distortion, value => stored.Distortion = value);
        Set(settings.Shingle, value => stored.Shingle = value);
        Set(settings.Punctuation, value => stored.Punctuation = Name(value));
        Set(settings.Partitions, value => stored.Partitions = value);
        Set(settings.Replicas, value => stored.Replicas = value);
        Set(settings.Seed, value => stored.Seed = value);
        Set(settings.Storage, value => stored.Storage = Name(value));
        Set(settings.Language, value => stored.Language = value);
        stored.Keywords = settings.Keywords is { } fields ? new() { Fields = { fields } } : null;
        return stored;
    }

    public CollectionSettings ToSettings() =>
        new()
        {
            Metric = HasMetric ? Enum.Parse<Metric>(Metric, ignoreCase: true) : null,
            Dim = HasDim ? Dim : null,
            P = HasP ? P : null,
            Recall = HasRecall ? Recall : null,
            Index = HasIndex ? Enum.Parse<IndexKind>(Index, ignoreCase: true) : null,
            Radius = HasRadius ? Radius : null,
            Approx = HasApprox ? Approx : null,
            MaxRadius = HasMaxRadius ? MaxRadius : null,
            Epsilon = HasEpsilon ? Epsilon : null,
            FailureRate = HasFailureRate ? FailureRate : null,
            Family = HasFamily ? Enum.Parse<Family>(Family, ignoreCase: true) : null,
            Tables = HasTables ? Tables : null,
            Hashes = HasHashes ? Hashes : null,
            Width = HasWidth ? Width : null,
            Reduce = HasReduce ? Reduce : null,
            Distortion = HasDistortion ? Distortion : null,
            Shingle = HasShingle ? Shingle : null,
            Punctuation = HasPunctuation ? Enum.Parse<Punctuation>(Punctuation, ignoreCase: true) : null,
            Partitions = HasPartitions ? Partitions : null,
            Replicas = HasReplicas ? Replicas : null,
            Seed = HasSeed ? Seed : null,
            Storage = HasStorage ? Enum.Parse<StorageKind>(Storage, ignoreCase: true) : null,
            Keywords = Keywords?.Fields.ToArray(),
            Language = HasLanguage ? Language : null,
        };

    private static string Name(Enum value) => value.ToString().ToLowerInvariant();

    private static void Set<T>(T? value, Action<T> set)
        where T : struct
    {
        if (value is { } present)
        {
            set(present);
        }
    }

    private static void Set(string? value, Action<string> set)
    {
        if (value is not null)
        {
            set(value);
        }
    }
}
