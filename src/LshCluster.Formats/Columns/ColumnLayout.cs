using LshCluster.Core;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats.Columns;

/// <summary>
/// Which columns are the id, the value and the metadata: as the flags say, or else as the guesses do.
/// </summary>
internal sealed class ColumnLayout
{
    private readonly Table table;

    private ColumnLayout(SampledColumns columns, ColumnProfile? id, Guess value, BitLayout? bits)
    {
        table = columns.Table;
        Id = id;
        Value = value.Columns;
        Notes = value.Notes;
        Bits = bits;
        Kind = bits?.Notation switch
        {
            null => value.Kind,
            BitNotation.BinaryDigits => ValueKind.BinaryDigits,
            _ => ValueKind.Hex,
        };
        OtherForm = FindOtherForm(columns);

        ColumnProfile[] used = id is null ? Value : [id, .. Value];
        HashSet<int> whole = [.. used.Where(column => !column.Path.IsNested).Select(column => column.Index)];
        NestedPaths = [.. used.Select(column => column.Path).Where(path => path.IsNested)];
        Metadata =
        [
            .. columns.Top.Where(column =>
                !whole.Contains(column.Index)
                && !table.IsIndex(column.Index)
                && (column.Name.Length > 0 || column.Kind != CellKind.Empty)
            ),
        ];
        IsSpread = Kind == ValueKind.Vector && (Value.Length > 1 || Value[0].Kind == CellKind.Number);
        Dim = bits?.Dim
            ?? (
                Kind != ValueKind.Vector ? null
                : IsSpread ? Value.Length
                : CommonestLength(Value[0])
            );
    }

    /// <summary>Null where rows are numbered.</summary>
    public ColumnProfile? Id { get; }

    public ValueKind Kind { get; }

    public ColumnProfile[] Value { get; }

    /// <summary>Null unless the value is a hash or packed bits.</summary>
    public BitLayout? Bits { get; }

    /// <summary>Whether each coordinate has a column of its own.</summary>
    public bool IsSpread { get; }

    /// <summary>The column of tokens beside one of text, or the reverse, for rows that lack the first.</summary>
    public ColumnProfile? OtherForm { get; }

    public IReadOnlyList<ColumnProfile> Metadata { get; }

    /// <summary>What is taken out of the columns of <see cref="Metadata"/> for the id and the value.</summary>
    public IReadOnlyList<ColumnPath> NestedPaths { get; }

    /// <summary>0 where no sampled row holds a good vector.</summary>
    public int? Dim { get; }

    public IReadOnlyList<string> Notes { get; }

    /// <summary>Such as "column 'text'".</summary>
    public string ValueLabel =>
        Kind == ValueKind.Text && Value.Length > 1
            ? $"columns {SampledColumns.List(Value)}"
            : SampledColumns.Label(Value);

    /// <param name="table">The table.</param>
    /// <param name="sample">Its first good rows.</param>
    /// <param name="options">The flags.</param>
    /// <param name="precedent">The layout of an earlier shard, whose columns are taken again if they are here.</param>
    public static ColumnLayout Choose(
        Table table,
        IReadOnlyList<Row> sample,
        ReadOptions options,
        ColumnLayout? precedent
    )
    {
        var columns = new SampledColumns(table, sample);
        ColumnLayout layout = precedent?.AppliedTo(columns)
            ?? Of(columns, ColumnFlags.Resolve(columns, options), options);

        // "--id-column 1" was meant for the points if the queries are as wide as the collection without it.
        if (
            options is { Role: FileRole.Queries, Dim: not null, PicksColumns: true }
            && layout.Dim != options.Dim
            && Of(columns, new ColumnFlags(), options) is var plain
            && plain.Dim == options.Dim
        )
        {
            layout = plain;
        }

        if (layout.Dim == 0)
        {
            // This refuses the row, and says why.
            new PointMapping(table, layout, options).Map(sample[0], null);
        }

        if (layout.Dim > Limits.Dimension)
        {
            throw ReadErrors.TooManyCoordinates(layout.Dim.Value);
        }

        if (options.Dim is { } dim && layout.Kind == ValueKind.Vector && layout.Dim != dim)
        {
            throw RefusalException.BadInput(
                $"its vectors have {layout.Dim} coordinates, but the collection's have {dim}. "
                    + "Pick the coordinates with --vector-columns, or set an id apart with --id-column."
            );
        }

        return layout;
    }

    /// <param name="pathColumns">The names of the metadata that the file's path gives.</param>
    public string Describe(IEnumerable<string> pathColumns)
    {
        string value = Bits?.Description
            ?? Kind switch
            {
                ValueKind.Vector => $"dimension {Dim}",
                ValueKind.Tokens => "tokens",
                _ => "text",
            };
        string[] ofPath = [.. pathColumns.Select(name => $"{ReadErrors.Quote(name)} in the path")];
        string[] shown =
        [
            .. Metadata.Where(column => !table.HasFixedColumns && HoldsMetadata(column)).Select(column => column.Label),
            .. ofPath,
        ];
        string metadata = shown.Length == 0 ? "; no metadata" : $"; metadata from {ReadErrors.List(shown)}";
        if (table.HasFixedColumns)
        {
            return $"{value}; {(Id is null ? "ids are row numbers" : "ids from the file")}{(shown.Length == 0 ? "" : metadata)}";
        }

        string id = Id is null ? "ids are row numbers" : $"id from column {Id.Label}";
        return $"{value} from {ValueLabel}; {id}{metadata}";
    }

    private static ColumnLayout Of(SampledColumns columns, ColumnFlags flags, ReadOptions options)
    {
        Guess? value = Flagged(flags, options) ?? (options.Bits ? GuessHash(columns, flags) : null);
        ColumnProfile? id = flags.RowNumbers ? null : flags.Id ?? IdGuess.Of(columns, value?.Columns ?? []);
        value ??= ValueGuess.Of(columns, id, options);
        if (value.Columns[0].Path.IsNested && flags is { Id: null, RowNumbers: false })
        {
            id = IdGuess.OfNested(columns, value.Columns[0], id);
        }

        if (flags is { Id: null, RowNumbers: false } && IdGuess.NoteOnRepeats(columns, value.Columns, id) is { } note)
        {
            value = value with { Notes = [.. value.Notes, note] };
        }

        BitLayout? bits = value.Kind switch
        {
            ValueKind.Hex => BitLayout.OfHashes(value.Columns[0], columns.Table, options.Dim),
            ValueKind.Vector when options.Bits => BitLayout.OfPacked(
                columns.Rows.Select(row => Array.ConvertAll(value.Columns, column => column.Path.Read(row))),
                options.Dim
            ),
            _ => null,
        };
        return new ColumnLayout(columns, id, value, bits);
    }

    private static Guess? Flagged(ColumnFlags flags, ReadOptions options)
    {
        if (flags.Text is { } text)
        {
            bool areTokens = text is [{ Kind: CellKind.Tokens, Path.IsNested: false }];
            return new Guess(areTokens ? ValueKind.Tokens : ValueKind.Text, text);
        }

        if (flags.Vector is not { } vector)
        {
            return null;
        }

        // Without a metric, only what cannot be a coordinate is taken for a hash.
        bool isHash = options.Bits
            ? vector.Length == 1 && HashGuess.UnderHamming(vector, []) is not null
            : options.Sets is null && vector is [{ Kind: CellKind.Text } only] && HashGuess.IsLong(only);
        return new Guess(isHash ? ValueKind.Hex : ValueKind.Vector, vector);
    }

    private static Guess? GuessHash(SampledColumns columns, ColumnFlags flags)
    {
        ColumnProfile[] free =
        [
            .. columns.Top.Where(column =>
                column != flags.Id && !ColumnNames.IsId(column.Name) && !columns.Table.IsIndex(column.Index)
            ),
        ];
        Guess? hash = HashGuess.UnderHamming(free, columns.Nested);
        return hash?.Doubt is { } doubt ? throw doubt : hash;
    }

    private static int CommonestLength(ColumnProfile list) =>
        list
            .Cells.Select(Coordinates.CountOrZero)
            .Where(length => length > 0)
            .CountBy(length => length)
            .OrderByDescending(length => length.Value)
            .FirstOrDefault()
            .Key;

    /// <summary>The same choice in another table; null if that lacks a column, or may have more coordinates.</summary>
    private ColumnLayout? AppliedTo(SampledColumns columns)
    {
        bool asWide = columns.Top.Length == table.Names.Count;
        if (
            columns.Table.HasFixedColumns != table.HasFixedColumns
            || (Value.Length > 1 && Kind != ValueKind.Text && !asWide)
        )
        {
            return null;
        }

        ColumnProfile[] value = [.. Value.Select(Counterpart).OfType<ColumnProfile>()];
        ColumnProfile? id = Id is null ? null : Counterpart(Id);
        bool hasOwnId = columns.Top.Any(column => ColumnNames.IsId(column.Name)) && table.Find("id") < 0;
        return value.Length < Value.Length || (Id is null ? hasOwnId : id is null)
            ? null
            : new ColumnLayout(columns, id, new Guess(Kind, value), Bits);

        ColumnProfile? Counterpart(ColumnProfile column)
        {
            if (column.FullName.Length > 0)
            {
                return columns.Named(column.FullName);
            }

            return asWide && columns.Table.Names[column.Index] == table.Names[column.Index]
                ? columns.Top[column.Index]
                : null;
        }
    }

    /// <summary>A collection of sets may hold both forms, and its export then has both columns.</summary>
    private ColumnProfile? FindOtherForm(SampledColumns columns)
    {
        string own = Kind == ValueKind.Text ? "text" : "tokens";
        string other = Kind == ValueKind.Text ? "tokens" : "text";
        return Kind is ValueKind.Text or ValueKind.Tokens && Value is [var only] && columns.Named(own) == only
            ? columns.Named(other)
            : null;
    }

    private bool HoldsMetadata(ColumnProfile column)
    {
        ColumnPath[] taken = [.. NestedPaths.Where(path => path.Column == column.Index)];
        return taken.Length > 0
            ? column.Cells.Any(cell => !taken.Aggregate(cell, (rest, path) => path.RemoveFrom(rest)).IsEmpty)
            : column.Kind != CellKind.Empty || column.Name is not ("text" or "tokens");
    }
}
