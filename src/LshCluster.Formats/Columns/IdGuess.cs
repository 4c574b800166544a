using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats.Columns;

/// <summary>Finds the column of ids where no flag names it.</summary>
internal static class IdGuess
{
    /// <summary>Among the table's own columns. Null numbers the rows.</summary>
    /// <param name="columns">All columns.</param>
    /// <param name="taken">Those that are known to be the value.</param>
    public static ColumnProfile? Of(SampledColumns columns, ColumnProfile[] taken) =>
        Of(columns, taken, column => column.IsDistinct);

    /// <summary>Names the column that would have been the id, had none of its values come twice.</summary>
    public static string? NoteOnRepeats(SampledColumns columns, ColumnProfile[] value, ColumnProfile? id)
    {
        ColumnProfile? passedOver = Of(columns, value, column =>
            2 * column.DistinctCount >= Math.Max(1, column.Cells.Count)
        );
        if (passedOver is null || passedOver == id || passedOver.IsDistinct || id is { Path.IsNested: true })
        {
            return null;
        }

        string repeated = passedOver.Cells.CountBy(cell => cell.ToString()).First(cell => cell.Value > 1).Key;
        return $"column {passedOver.Label} has {ReadErrors.Quote(repeated)} more than once, so the ids are "
            + $"{(id is null ? "row numbers" : $"those of column {id.Label}")}. "
            + $"To use it all the same, give --id-column {(passedOver.Name.Length > 0 ? passedOver.Label : passedOver.Index + 1)}.";
    }

    /// <summary>A value that is nested may have a better id than <paramref name="outer"/>.</summary>
    public static ColumnProfile? OfNested(SampledColumns columns, ColumnProfile value, ColumnProfile? outer)
    {
        // In the batch files of OpenAI and Anthropic, "id" is the service's own and "custom_id" the user's.
        if (columns.Top.FirstOrDefault(column => ColumnNames.Key(column.Name) == "customid") is { } custom)
        {
            return custom;
        }

        return outer
            ?? columns.Nested.FirstOrDefault(column =>
                column.Index == value.Index
                && column is { Path.IsNested: true, Kind: CellKind.Number or CellKind.Text, IsDistinct: true }
                && ColumnNames.IsId(column.Name)
                && value.Path.Steps.AsSpan().StartsWith(column.Path.Steps.AsSpan(..^1))
            );
    }

    private static ColumnProfile? Of(SampledColumns columns, ColumnProfile[] taken, Func<ColumnProfile, bool> varies)
    {
        ColumnProfile[] free = [.. columns.Top.Except(taken)];
        return columns.Table.Names.Any(name => name is not null)
            ? ByName(columns, free, varies)
            : ByPosition(columns, free, varies);
    }

    private static ColumnProfile? ByName(SampledColumns columns, ColumnProfile[] free, Func<ColumnProfile, bool> varies)
    {
        ColumnProfile[] plain =
        [
            .. free.Where(column => column.Kind is CellKind.Number or CellKind.Text && columns.Top.Length > 1),
        ];
        return free.FirstOrDefault(column => ColumnNames.IsId(column.Name))
            ?? plain.FirstOrDefault(column => ColumnNames.IsLikeId(column.Name) && varies(column))
            ?? plain.FirstOrDefault(column => columns.Table.IsIndex(column.Index) && varies(column));
    }

    /// <summary>
    /// Only a label at either end passes for an id, and so does a number that leads a text or a list.
    /// </summary>
    private static ColumnProfile? ByPosition(
        SampledColumns columns,
        ColumnProfile[] free,
        Func<ColumnProfile, bool> varies
    )
    {
        ColumnProfile[] filled = [.. columns.Top.Where(column => column.Kind != CellKind.Empty)];
        if (filled.Length < 2)
        {
            return null;
        }

        int numeric = filled.Count(column => column.Kind == CellKind.Number);
        bool valueIsOneCell =
            numeric == 1 && filled.Skip(1).Any(column => column.IsProse || column.Kind == CellKind.Vector);
        return new[] { filled[0], filled[^1] }
            .Intersect(free)
            .FirstOrDefault(column =>
                varies(column)
                && column.Kind switch
                {
                    CellKind.Text => !column.IsProse && (column == filled[0] || numeric > 1),
                    CellKind.Number => column.HasLeadingZeros || (valueIsOneCell && column == filled[0]),
                    _ => false,
                }
            );
    }
}
