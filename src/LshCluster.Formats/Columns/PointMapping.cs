using System.Globalization;
using System.Text;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats.Columns;

/// <summary>Makes a point of a row, or refuses it with its position and column.</summary>
internal sealed class PointMapping(Table table, ColumnLayout layout, ReadOptions options)
{
    private readonly MetadataMapping metadata = new(table, layout.Metadata, layout.NestedPaths);

    // What is being read, for the message of a refusal.
    private ColumnProfile? column;
    private string? id;

    /// <summary>Those that the file does not have itself.</summary>
    public KeyValuePair<string, Cell>[] PathColumns { get; } =
    [.. options.PathColumns.Where(column => !table.Names.Contains(column.Key))];

    public Point Map(Row row, Action<Point>? check)
    {
        column = null;
        id = null;
        try
        {
            Point point = row.Problem is null ? Build(row) : throw RefusalException.BadInput(row.Problem);
            column = null;
            check?.Invoke(point);
            return point;
        }
        catch (RefusalException e)
        {
            string ofId = id is null || layout.Id is null ? "" : $", id {ReadErrors.Quote(id)}";
            string ofColumn = column is null || table.HasFixedColumns ? "" : $", column {column.Label}";
            throw new RefusalException(e.Reason, $"{row.Position}{ofId}{ofColumn}: {e.Message.TrimEnd('.')}.", e);
        }
    }

    private static string Scalar(Cell cell, string what) =>
        WrappedValues.Scalar(cell) switch
        {
            { IsEmpty: false, Value: Array or System.Text.Json.JsonElement } => throw RefusalException.BadInput(
                $"{what} must be a string or a number, not {ReadErrors.Quote(cell.ToString())}."
            ),
            var scalar => scalar.ToString(),
        };

    private static string Bounded(string text, string what, int limitBytes) =>
        text.Length <= limitBytes / 3 || Encoding.UTF8.GetByteCount(text) <= limitBytes
            ? text
            : throw RefusalException.TooLarge(
                $"{what} takes {Encoding.UTF8.GetByteCount(text):N0} bytes; the limit is {limitBytes:N0}."
            );

    private static string[] Tokens(Cell cell)
    {
        if (cell.IsList)
        {
            return
            [
                .. cell.Items()
                    .Select(item =>
                        item.IsEmpty ? throw RefusalException.BadInput("a token is null.") : Scalar(item, "a token")
                    ),
            ];
        }

        return TokenLists.Parse(cell.Span)
            ?? throw RefusalException.BadInput(
                cell.IsEmpty
                    ? "the list of tokens is missing."
                    : $"{ReadErrors.Quote(cell.ToString())} is not a list of tokens."
            );
    }

    /// <summary>A list of strings, or a conversation, gives a line for each.</summary>
    private static string TextIn(Cell cell) =>
        !cell.IsList ? Scalar(cell, "the text")
        : Conversations.IsOne(cell) ? Conversations.Text(cell)
        : string.Join('\n', cell.Items().Select(TextIn));

    private Point Build(Row row)
    {
        id = IdOf(row);
        column = null;
        bool lacksValue = layout.OtherForm is not null && layout.Value[0].Path.Read(row).IsEmpty;
        ColumnProfile? otherForm = lacksValue && !layout.OtherForm!.Path.Read(row).IsEmpty ? layout.OtherForm : null;
        var point = new Point
        {
            Id = id,
            Metadata = options.WithoutMetadata ? null : metadata.Map(row, otherForm?.Index, PathColumns),
        };
        ColumnProfile[] value = otherForm is null ? layout.Value : [otherForm];
        column = value[0];
        return layout.Kind switch
        {
            ValueKind.Vector => point with { Vector = VectorOf(row) },
            ValueKind.Hex => point with { Hex = HexOf(row) },
            ValueKind.BinaryDigits => point with { Vector = Digits(column.Path.Read(row)) },
            ValueKind.Tokens when otherForm is null => point with { Tokens = Tokens(column.Path.Read(row)) },
            ValueKind.Text when otherForm is not null => point with { Tokens = Tokens(column.Path.Read(row)) },
            _ => point with { Text = Bounded(TextOf(row, value), "the text", Limits.TextBytes) },
        };
    }

    private string TextOf(Row row, ColumnProfile[] columns)
    {
        List<string> parts = [];
        foreach (ColumnProfile part in columns)
        {
            column = part;
            parts.Add(TextIn(part.Path.Read(row)));
        }

        return string.Join(' ', parts.Where(part => part.Length > 0));
    }

    private string HexOf(Row row)
    {
        Cell[] cells = Array.ConvertAll(layout.Value, part => WrappedValues.Scalar(part.Path.Read(row)));
        return cells is [{ IsEmpty: true }]
            ? throw RefusalException.BadInput("the hash is missing.")
            : layout.Bits!.ToHex(cells);
    }

    private float[] Digits(Cell cell) =>
        cell.Span.Length == layout.Dim && !cell.Span.ContainsAnyExcept('0', '1')
            ? [.. cell.ToString().Select(digit => (float)(digit - '0'))]
            : throw RefusalException.BadInput(
                $"{ReadErrors.Quote(cell.ToString())} is not {layout.Dim} digits of 0 and 1, as other rows are."
            );

    private string IdOf(Row row)
    {
        if (layout.Id is null)
        {
            return (options.FirstRowNumber + row.Position.Row).ToString(CultureInfo.InvariantCulture);
        }

        column = layout.Id;
        string typed = Bounded(Scalar(column.Path.Read(row), "the id"), "the id", Limits.IdBytes);
        return typed.Length > 0 ? typed : throw RefusalException.BadInput("the id is missing.");
    }

    private float[] VectorOf(Row row)
    {
        float[] vector = layout.IsSpread
            ? new float[layout.Value.Length]
            : Coordinates.Vector(layout.Value[0].Path.Read(row));
        for (int i = 0; layout.IsSpread && i < vector.Length; i++)
        {
            column = layout.Value[i];
            vector[i] = Coordinates.Number(column.Path.Read(row), table.DecimalMark);
        }

        if (vector.Length == 0 || vector.Length != layout.Dim)
        {
            throw RefusalException.BadInput(
                vector.Length == 0
                    ? "the vector is empty."
                    : $"the vector has {vector.Length} coordinates, where other rows have {layout.Dim}."
            );
        }

        if (Coordinates.FirstBad(vector) is >= 0 and var bad)
        {
            column = layout.Value[layout.IsSpread ? bad : 0];
            string value = layout.IsSpread
                ? column.Path.Read(row).ToString()
                : vector[bad].ToString(CultureInfo.InvariantCulture);
            throw RefusalException.BadInput(
                $"coordinate {bad} is {value}; "
                    + $"a coordinate must be finite and at most {Limits.Coordinate:0e0} in size."
            );
        }

        return vector;
    }
}
