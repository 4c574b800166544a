using System.Globalization;

namespace LshCluster.Qdrant.Operations;

/// <summary>
/// Qdrant's ids are whole numbers and UUIDs. They are stored as their digits, or in lower case with hyphens.
/// </summary>
internal static class PointIds
{
    public const string Expected = "a whole number from 0 to 2^64 - 1, or a UUID";

    private const string Urn = "urn:uuid:";

    public static string Of(ulong number) => number.ToString(CultureInfo.InvariantCulture);

    /// <summary>Any string is taken, since a point that was stored through <c>/v1</c> may have any id.</summary>
    public static string Of(string text) => OfUuid(text) ?? text;

    /// <summary>Null if the text is no UUID, and so cannot be the id of a point that is being stored.</summary>
    public static string? OfUuid(string text)
    {
        var bare = text.StartsWith(Urn, StringComparison.Ordinal) ? text.AsSpan(Urn.Length) : text;
        return
            Guid.TryParseExact(bare, "D", out var uuid)
            || Guid.TryParseExact(bare, "N", out uuid)
            || Guid.TryParseExact(text, "B", out uuid)
            ? uuid.ToString()
            : null;
    }

    /// <summary>Null for an id that a client is given as text.</summary>
    public static ulong? AsNumber(string id) =>
        id is "0" or [not '0', ..]
        && ulong.TryParse(id, NumberStyles.None, CultureInfo.InvariantCulture, out ulong number)
            ? number
            : null;
}
