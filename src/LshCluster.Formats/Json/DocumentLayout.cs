namespace LshCluster.Formats.Json;

/// <summary>An object or an array whose n-th entry belongs to the n-th row.</summary>
/// <param name="Start">The offset of its opening bracket.</param>
/// <param name="Column">The column that it holds; null if its entries are whole rows.</param>
internal sealed record RowList(long Start, string? Column = null);

/// <summary>Where the rows lie in a file that is one JSON object.</summary>
/// <param name="Description">Such as "JSON with a row for each member".</param>
/// <param name="Lists">They are read side by side.</param>
internal sealed record DocumentLayout(string Description, params RowList[] Lists)
{
    /// <summary>The column that the names of the entries make, where the lists are objects.</summary>
    public string? KeyColumn { get; init; }

    /// <summary>The names of a row's items, where a row is an array of cells.</summary>
    public IReadOnlyList<string>? CellNames { get; init; }

    /// <summary>A member beside the rows that has a part for each of them, and is not read.</summary>
    public string? Beside { get; init; }

    public string? Note { get; init; }
}
