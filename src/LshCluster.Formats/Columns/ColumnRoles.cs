using System.Text.RegularExpressions;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats.Columns;

/// <summary>What the name and the first cells of a column say against its being the value to compare.</summary>
internal static partial class ColumnRoles
{
    private static readonly string[] AttributeWords =
    [
        .. "score rank version no term width height size bytes filesize length len count created updated".Split(' '),
        .. "at time ts timestamp date took status code rating stars votes page distance tokens frames".Split(' '),
    ];

    private static readonly string[] AnnotationWords =
    [
        .. "label labels tags ids mask scores offsets spans bbox box boxes sort indices shape size".Split(' '),
        .. "logprobs ratings categories classes targets votes years pages topics".Split(' '),
    ];

    private static readonly string[] CategoryWords =
    [
        .. "source type kind lang language model role status split category label class group index".Split(' '),
        .. "license licence dataset object namespace method reason format error id system fingerprint".Split(' '),
    ];

    /// <summary>A number that describes its row, such as <c>_score</c> or <c>width</c>.</summary>
    public static bool IsAttribute(this ColumnProfile column) => AttributeWords.Contains(LastWord(column.Name));

    /// <summary>
    /// A list of numbers that is no vector, such as <c>labels</c>, <c>input_ids</c> or one of uneven length.
    /// </summary>
    public static bool IsAnnotation(this ColumnProfile list) =>
        AnnotationWords.Contains(LastWord(list.Name)) || !HasEvenLength(list);

    /// <summary>Such as <c>title_embedding</c>, or anything below a <c>vector</c>.</summary>
    public static bool IsNamedLikeVector(this ColumnProfile column) =>
        ColumnNames.IsVector(column.Name) || VectorName().IsMatch(column.FullName);

    /// <summary>
    /// A text that sorts or locates its row: <c>source</c>, an id, a URL, a file's name, a date, a hash.
    /// </summary>
    public static bool IsTag(this ColumnProfile text) =>
        text.IsCategory()
        || text.Mostly(cell => cell.Span.Length <= 2000 && (Hashes.IsLong(cell.Span) || Locator().IsMatch(cell.Span)));

    /// <summary>A tag that nobody compares rows by, as they may by a URL or a hash.</summary>
    public static bool IsCategory(this ColumnProfile text) =>
        (CategoryWords.Contains(LastWord(text.Name)) && !text.IsProse)
        || ColumnNames.Key(text.Name) is "system" or "systemprompt"
        || text.Mostly(cell => Date().IsMatch(cell.Span));

    /// <summary>Nine cells in ten are equal.</summary>
    public static bool IsConstant(this ColumnProfile column) =>
        column.Cells.Count >= 3
        && 10 * column.Cells.CountBy(cell => cell.ToString()).Max(value => value.Value) >= 9 * column.Cells.Count;

    /// <summary>It is constant, or each of its values comes ten times on average.</summary>
    public static bool IsRepetitive(this ColumnProfile column) =>
        column.IsConstant() || (column.Cells.Count > 0 && 10 * column.DistinctCount <= column.Cells.Count);

    /// <summary>The name of a hash under which near values have near hashes.</summary>
    public static bool IsPerceptualHash(this ColumnProfile column) =>
        PerceptualName().IsMatch(ColumnNames.Key(column.Name));

    /// <summary>The name of a hash under which they have not.</summary>
    public static bool IsDigest(this ColumnProfile column) => DigestName().IsMatch(ColumnNames.Key(column.Name));

    public static bool IsNamedLikeHash(this ColumnProfile column) =>
        !column.IsDigest()
        && ColumnNames.Key(column.Name) is var key and not "geohash"
        && (
            column.IsPerceptualHash()
            || key is "hex" or "bits" or "fingerprint"
            || key.EndsWith("hash", StringComparison.Ordinal)
            || key.StartsWith("hash", StringComparison.Ordinal)
        );

    /// <summary>A few rows of another length are faults, to be reported when they are read.</summary>
    private static bool HasEvenLength(ColumnProfile list) =>
        list
            .Cells.CountBy(Coordinates.CountOrZero)
            .Any(length => length.Key > 0 && 4 * length.Value >= 3 * list.Cells.Count);

    private static string LastWord(string name) => LastWordOfName().Match(name).Value.ToLowerInvariant();

    [GeneratedRegex(@"(\p{Lu}?\p{Ll}+|\p{Lu}+)\z", RegexOptions.RightToLeft)]
    private static partial Regex LastWordOfName();

    [GeneratedRegex(@"embed|vector|(^|[._ ])(emb|vec)s?($|[._ ])", RegexOptions.IgnoreCase)]
    private static partial Regex VectorName();

    [GeneratedRegex(@"^([pdaw]|average|perceptual|difference|wavelet|color|image|img)hash|^pdq|simhash")]
    private static partial Regex PerceptualName();

    [GeneratedRegex(@"md5|^sha(\d|\z|sum)|sha(1|256|512)|crc|checksum|digest|etag|uuid|guid|blake|xxh|commit")]
    private static partial Regex DigestName();

    [GeneratedRegex(
        @"^(\w+://\S+|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[^\s@]+\.[a-z]\w{1,4}"
            + @"|.{1,200}\.(jpe?g|png|gif|webp|tiff?|bmp|heic))\z",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Locator();

    [GeneratedRegex(@"^\d{4}-\d\d-\d\d([T ][\d:.+Z -]*(UTC)?)?\z")]
    private static partial Regex Date();
}
