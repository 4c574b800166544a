namespace LshCluster.Formats.Tables;

/// <summary>The formats that are read. In lower case, these are the values of <c>--input-format</c>.</summary>
public enum InputFormat
{
    Csv,
    Tsv,
    Lines,
    Jsonl,
    Json,
    Glove,
    Word2Vec,
    Npy,
    Npz,
    Fvecs,
    Bvecs,
    Ivecs,
    Fbin,
    U8bin,
    I8bin,
    Ibin,
    Hdf5,
    Parquet,
    Arrow,
    Safetensors,
    Xlsx,

    /// <summary>A folder with one text in each file.</summary>
    Texts,
}

/// <summary>What a file is read for.</summary>
public enum FileRole
{
    Points,

    /// <summary>The column flags apply only where the file has those columns.</summary>
    Queries,

    Truth,
}

/// <summary>What a command's threshold says about the values, where no metric is given.</summary>
public enum ThresholdHint
{
    None,

    /// <summary>They are texts or vectors.</summary>
    Similarity,

    /// <summary>A distance of 1 or more, which any two texts are within.</summary>
    DistanceFromOne,
}

/// <summary>What the user said about a file. Whatever is null is told from the file itself.</summary>
public sealed record ReadOptions
{
    /// <summary>The <see cref="IdColumn"/> that asks for row numbers.</summary>
    internal const string NoColumn = "none";

    public FileRole Role { get; init; }

    public InputFormat? Format { get; init; }

    /// <summary>
    /// <see cref="Format"/> was given for another file, so it counts only where this one's name and first bytes say
    /// nothing.
    /// </summary>
    public bool FormatIsForPoints { get; init; }

    /// <summary>
    /// The column flags were given for another file too, so each applies only if this one has its column.
    /// </summary>
    public bool ColumnFlagsAreShared { get; init; }

    /// <summary>Rows with one id stay separate rows, where otherwise the last replaces the others.</summary>
    public bool KeepsRepeatedIds { get; init; }

    public string? Encoding { get; init; }

    /// <summary>A name, a number from 1, or <c>none</c> for row numbers.</summary>
    public string? IdColumn { get; init; }

    /// <summary>Names, paths, numbers and ranges from 1, with commas between.</summary>
    public string? VectorColumns { get; init; }

    /// <summary>As <see cref="VectorColumns"/>. Several are joined.</summary>
    public string? TextColumn { get; init; }

    public ThresholdHint Threshold { get; init; }

    /// <summary>The other columns are not needed, so they are neither read nor held to the limit on metadata.</summary>
    public bool WithoutMetadata { get; init; }

    public bool SkipBadRows { get; init; }

    /// <summary>The dimension that the vectors must have.</summary>
    public int? Dim { get; init; }

    /// <summary>Whether the collection holds sets (true) or vectors (false), where that is known.</summary>
    public bool? Sets { get; init; }

    /// <summary>
    /// The collection holds bits, so that a cell such as <c>0110</c> or <c>ff0a</c> is a whole value.
    /// </summary>
    public bool Bits { get; init; }

    /// <summary>The id of the first row of a file without ids, so that several such files do not collide.</summary>
    public long FirstRowNumber { get; init; }

    /// <summary>The file is one of several, whose ids are checked together.</summary>
    internal bool IsShard { get; init; }

    /// <summary>Metadata that the file's path gives to each of its rows.</summary>
    internal IReadOnlyList<KeyValuePair<string, Cell>> PathColumns { get; init; } = [];

    /// <summary>The call asks for bits, or for a distance that suits them.</summary>
    internal bool ExpectsBits => Bits || (Sets is null && Threshold == ThresholdHint.DistanceFromOne);

    internal bool PicksColumns => IdColumn is not null || VectorColumns is not null || TextColumn is not null;
}
