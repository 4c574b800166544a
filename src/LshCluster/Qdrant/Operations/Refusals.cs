using LshCluster.Core;

namespace LshCluster.Qdrant.Operations;

/// <summary>The words in which both of Qdrant's interfaces refuse a part of a request.</summary>
internal static class Refusals
{
    public static RefusalException Unsupported(string place, string? what = null) =>
        RefusalException.BadInput($"'{place}'{(what is null ? "" : $": {what}")} is not supported by this server.");

    public static RefusalException MustBe(string place, string what) =>
        RefusalException.BadInput($"'{place}' must be {what}.");

    /// <summary>Some clients tell a missing or an existing collection by Qdrant's words.</summary>
    public static string Worded(int? status, string? detail) =>
        status switch
        {
            StatusCodes.Status400BadRequest => $"Wrong input: {detail}",
            StatusCodes.Status404NotFound => $"Not found: {detail}",
            _ => detail ?? "",
        };
}
