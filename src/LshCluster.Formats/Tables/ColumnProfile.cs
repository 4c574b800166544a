using System.Text.Json;
using LshCluster.Formats.Streams;

namespace LshCluster.Formats.Tables;

/// <summary>What a cell looks like.</summary>
internal enum CellKind
{
    Empty,
    Number,
    Vector,
    Tokens,
    Text,
    Other,
}

/// <summary>What the first rows say about one column.</summary>
internal sealed class ColumnProfile
{
    public ColumnProfile(int index, string? name, IReadOnlyList<Row> sample)
        : this(new ColumnPath(index), name ?? "", name ?? "", sample) { }

    private ColumnProfile(ColumnPath path, string name, string fullName, IReadOnlyList<Row> sample)
    {
        Path = path;
        Name = name;
        FullName = fullName;
        Cells = [.. sample.Select(path.Read).Where(cell => !cell.IsEmpty)];

        // By majority, so that one bad cell is reported rather than turning its column into text.
        Kind = Cells
            .CountBy(KindOf)
            .OrderByDescending(kind => kind.Value)
            .ThenBy(kind => kind.Key)
            .FirstOrDefault()
            .Key;
    }

    public ColumnPath Path { get; }

    /// <summary>The table's column that it is, or lies in.</summary>
    public int Index => Path.Column;

    /// <summary>The last name of its path. Empty in a file without a header.</summary>
    public string Name { get; }

    /// <summary>The whole path, as a flag gives it.</summary>
    public string FullName { get; }

    /// <summary>What messages call it.</summary>
    public string Label =>
        FullName.Length == 0 ? $"{Index + 1}"
        : Path.IsNested && FullName.Length <= 100 ? $"'{FullName}'"
        : ReadErrors.Quote(FullName);

    public CellKind Kind { get; }

    /// <summary>Those that are not empty.</summary>
    public IReadOnlyList<Cell> Cells { get; }

    public bool IsDistinct => Cells.Count > 0 && DistinctCount == Cells.Count;

    public int DistinctCount => Cells.DistinctBy(cell => cell.ToString()).Count();

    /// <summary>No cell has more than white space.</summary>
    public bool IsBlank => Cells.All(cell => cell.Value is null or string && cell.Span.IsWhiteSpace());

    /// <summary>Objects or lists, written as text.</summary>
    public bool HoldsJson => Mostly(cell => JsonStrings.TryParse(cell.Span) is not null);

    public double MeanLength =>
        Cells.Count == 0 ? 0
        : HoldsConversations ? Cells.Average(cell => Conversations.Text(cell).Length)
        : Cells.Average(cell => cell.Span.Length);

    public bool HoldsConversations => Kind == CellKind.Other && Mostly(Conversations.IsOne);

    /// <summary>Lists of numbers, plain or wrapped.</summary>
    public bool HoldsVectors => Kind == CellKind.Vector || (Kind == CellKind.Other && Mostly(IsWrappedVector));

    public bool IsProse =>
        Kind == CellKind.Text && (MeanLength > 60 || Cells.Average(cell => cell.Span.Count(' ')) >= 3);

    /// <summary>Whole numbers such as <c>007</c>: labels, not quantities.</summary>
    public bool HasLeadingZeros =>
        Cells.All(cell => !cell.Span.ContainsAnyExceptInRange('0', '9'))
        && Cells.Any(cell => cell.Span is ['0', _, ..]);

    /// <summary>Most cells are hexadecimal digits, and equally many of them.</summary>
    public bool LooksLikeBits =>
        Mostly(cell => cell.Span.Length == Cells[0].Span.Length && cell.Span.Length > 1 && Hashes.IsHex(cell.Span));

    public bool IsWhole =>
        Cells.All(cell =>
            Numbers.TryParse(cell.ToString(), DecimalMark.Point, out float number) && float.IsInteger(number)
        );

    public bool CountsUp =>
        Cells.Count >= 3
        && long.TryParse(Cells[0].ToString(), out long first)
        && Cells
            .Index()
            .All(cell => long.TryParse(cell.Item.ToString(), out long number) && number == first + cell.Index);

    public static CellKind KindOf(Cell cell) =>
        cell switch
        {
            { IsEmpty: true } => CellKind.Empty,
            { Value: float or double } => CellKind.Number,
            { IsList: true } => WrappedValues.Scalar(cell.Items().FirstOrDefault(item => !item.IsEmpty)) switch
            {
                { Value: string } => CellKind.Tokens,
                { Value: JsonElement or Array } => CellKind.Other,
                _ => CellKind.Vector,
            },
            { Value: JsonElement } => CellKind.Other,
            { Value: null } when Numbers.LooksNumeric(cell.Span) => CellKind.Number,
            _ => Coordinates.LooksLikeList(cell.Span) ? CellKind.Vector
            : TokenLists.Parse(cell.Span) is null ? CellKind.Text
            : CellKind.Tokens,
        };

    public bool Mostly(Func<Cell, bool> holds) => 2 * Cells.Count(holds) > Cells.Count;

    /// <summary>The values that lie some steps inside this column's.</summary>
    public ColumnProfile Inside(string[] steps, IReadOnlyList<Row> sample) =>
        new(
            new ColumnPath(Index, [.. Path.Steps, .. steps]),
            steps.LastOrDefault(step => !int.TryParse(step, out _)) ?? Name,
            $"{FullName}.{string.Join('.', steps)}",
            sample
        );

    private static bool IsWrappedVector(Cell cell)
    {
        try
        {
            return WrappedValues.Vector(cell) is { } inner && KindOf(inner) == CellKind.Vector;
        }
        catch (Core.RefusalException)
        {
            // A sparse vector with a fault is still a vector, and its row will be refused.
            return true;
        }
    }
}
