using LshCluster.Formats.Tables;

namespace LshCluster.Formats.Columns;

/// <summary>Finds the column of text or tokens, or the columns that together are one text.</summary>
internal static class TextGuess
{
    private const string Remedy = "Pick one with --text-column, or join several, as in --text-column a,b.";

    /// <summary>How many times as long as every other a text must be to be taken for the main one.</summary>
    private const double Dominance = 1.5;

    /// <param name="top">The table's own columns, but for the id.</param>
    /// <param name="nested">What lies inside them.</param>
    /// <param name="rows">The number of sampled rows.</param>
    public static Guess? Of(ColumnProfile[] top, ColumnProfile[] nested, int rows)
    {
        // JSON in a cell describes its row, unless there is no other text.
        ColumnProfile[] texts =
        [
            .. top.Where(column => column.Kind == CellKind.Text && ColumnNames.Key(column.Name) != "metadata"),
        ];
        bool hasPlainText = texts.Any(column => !column.HoldsJson && IsLikely(column, rows) && IsEvident(column));
        ColumnProfile[] outer =
        [
            .. texts.Where(column => !hasPlainText || !column.HoldsJson),
            .. nested.Where(column => column is { HoldsConversations: true, Path.IsNested: false }),
        ];
        ColumnProfile[] inner = [.. nested.Where(column => column.Path.IsNested && HoldsText(column))];
        ColumnProfile[] likelyOuter = [.. outer.Where(column => IsLikely(column, rows))];
        ColumnProfile[] likelyInner = [.. inner.Where(column => IsLikely(column, rows))];

        // A "content" that is always "text/html" is not the text.
        bool hasProse = likelyOuter.Concat(likelyInner).Any(IsEvident);
        ColumnProfile? named = top.FirstOrDefault(column =>
            ColumnNames.IsText(column.Name)
            && (column.Kind is not (CellKind.Empty or CellKind.Other) || column.HoldsConversations)
            && !(hasProse && !column.IsProse && column.IsRepetitive())
        );
        if (named is not null)
        {
            return new Guess(ValueKind.Text, named) { IsEvident = true };
        }

        if (NamedTokens(top) is { } tokens)
        {
            return new Guess(ValueKind.Tokens, tokens) { IsEvident = true };
        }

        if (
            !hasProse
            && top.FirstOrDefault(column => column.Kind == CellKind.Tokens) is { } list
            && !outer.Any(column => column.IsProse && !column.IsTag())
        )
        {
            return new Guess(ValueKind.Tokens, list);
        }

        // Few distinct texts are a file full of copies, unless other prose varies.
        if (!hasProse)
        {
            likelyOuter =
            [
                .. outer.Where(column =>
                    likelyOuter.Contains(column)
                    || (IsEvident(column) && IsFilled(column, rows) && !column.IsTag() && !column.IsConstant())
                ),
            ];
        }

        if (likelyOuter.Any(IsEvident) || (likelyOuter.Length > 0 && !likelyInner.Any(IsEvident)))
        {
            return Choose(likelyOuter, top, outer);
        }

        if (likelyInner.Where(column => ColumnNames.IsText(column.Name)).ToArray() is { Length: > 0 } namedInner)
        {
            return Choose(namedInner, nested, inner);
        }

        if (likelyInner.Length > 0)
        {
            return Choose(likelyInner, nested, inner);
        }

        return NamedTokens(nested) is { } innerTokens
            ? new Guess(ValueKind.Tokens, innerTokens) { IsEvident = true }
            : LastResort([.. outer, .. inner], top);
    }

    public static ColumnProfile? NamedTokens(ColumnProfile[] columns) =>
        columns.FirstOrDefault(column =>
            ColumnNames.Key(column.Name) == "tokens"
            && (column.Kind == CellKind.Tokens || column.Cells.Any(cell => cell.IsList))
        );

    /// <summary>A name that is looked up in each item of a list gives a list of strings.</summary>
    private static bool HoldsText(ColumnProfile column) =>
        !ColumnNames.IsVector(column.Name)
        && (
            column.Kind == CellKind.Text
            || column.HoldsConversations
            || (column.Kind == CellKind.Tokens && ColumnNames.IsText(column.Name))
        );

    private static bool IsEvident(ColumnProfile text) =>
        text.IsProse || text.HoldsConversations || ColumnNames.IsText(text.Name);

    private static bool IsLikely(ColumnProfile text, int rows) =>
        IsFilled(text, rows) && !text.IsTag() && !text.IsRepetitive();

    private static bool IsFilled(ColumnProfile text, int rows) => 2 * text.Cells.Count >= rows && text.MeanLength > 0;

    /// <param name="likely">The texts that may be the value.</param>
    /// <param name="level">The columns that may be joined with them.</param>
    /// <param name="all">The texts of that level, likely or not.</param>
    private static Guess Choose(ColumnProfile[] likely, ColumnProfile[] level, ColumnProfile[] all)
    {
        ColumnProfile longest = likely.MaxBy(column => column.MeanLength)!;
        if (Exchange(longest, level) is { } exchange)
        {
            return exchange;
        }

        if (
            !likely.Any(IsEvident)
            && all.Where(column => ColumnNames.IsPartOfName(column.Name)).ToArray() is { Length: > 1 } names
        )
        {
            return Joined([
                .. likely.Union(names).OrderBy(column => ColumnNames.Key(column.FullName), StringComparer.Ordinal),
            ]);
        }

        // Prose that repeats may be a notice in every row, or a file of little but copies.
        ColumnProfile[] rivals =
        [
            .. all.Where(column =>
                column == longest
                || (
                    likely.Contains(column)
                        ? IsRival(column, longest)
                        : !IsEvident(longest) && column.IsProse && !column.IsTag()
                )
            ),
        ];
        return new Guess(ValueKind.Text, longest)
        {
            IsEvident = IsEvident(longest),
            Doubt = rivals.Length > 1 ? SampledColumns.Ambiguous(rivals, "text", Remedy) : null,
            Notes = NotesOnLongest(longest, likely.Length),
        };
    }

    /// <summary>A title stands for its row beside other short texts, and gives way to any longer one.</summary>
    private static bool IsRival(ColumnProfile other, ColumnProfile longest) =>
        Dominance * other.MeanLength > longest.MeanLength
        && !ColumnNames.IsTitle(other.Name)
        && (
            IsEvident(other)
            || !(IsEvident(longest) || ColumnNames.IsTitle(longest.Name) || ColumnNames.IsLikeText(longest.Name))
        );

    /// <summary>A prompt and its answer are one example: rows that share only one of the two are no copies.</summary>
    private static Guess? Exchange(ColumnProfile longest, ColumnProfile[] level)
    {
        ColumnProfile[] parts =
        [
            .. level
                .Where(column => column.Kind is CellKind.Text or CellKind.Empty || column.HoldsConversations)
                .Where(column => ColumnNames.TurnOf(column.Name) >= 0)
                .OrderBy(column => ColumnNames.TurnOf(column.Name)),
        ];
        return parts.Contains(longest) && parts.Count(column => column.MeanLength > 0) > 1 ? Joined(parts) : null;
    }

    private static Guess Joined(ColumnProfile[] parts) =>
        new(ValueKind.Text, parts)
        {
            IsEvident = true,
            Notes = [$"the text is columns {SampledColumns.List(parts)}, joined. Pick others with --text-column."],
        };

    /// <summary>Every text looks like a tag. One that is alone in its table is the value all the same.</summary>
    private static Guess? LastResort(ColumnProfile[] texts, ColumnProfile[] top)
    {
        if (texts.Length == 0)
        {
            return null;
        }

        ColumnProfile[] prose = [.. texts.Where(column => IsEvident(column) && !column.IsTag())];
        ColumnProfile[] locators =
        [
            .. texts.Where(column => !column.IsCategory() && !column.IsConstant() && !column.Path.IsNested),
        ];
        ColumnProfile[] candidates =
            prose.Length > 0 ? prose
            : locators.Length > 0 ? locators
            : texts;
        ColumnProfile longest = candidates.MaxBy(column => column.MeanLength)!;

        // Beside the paths of files, a hash is what finds their copies.
        bool isOnlyHash = candidates.Where(HashGuess.IsLong).SequenceEqual([longest]);
        bool standsAlone = top.Count(column => column.Kind != CellKind.Empty) == 1 && !longest.Path.IsNested;
        bool doubtful =
            prose.Length == 0 && !standsAlone && !(locators.Length == 1 || (locators.Length > 1 && isOnlyHash));
        return new Guess(ValueKind.Text, longest)
        {
            IsEvident = prose.Length > 0,
            IsTag = prose.Length == 0,
            Notes = NotesOnLongest(longest, candidates.Length),
            Doubt = doubtful
                ? Core.RefusalException.BadInput(
                    $"its only text, in {SampledColumns.List(texts)}, looks like labels or is the same in "
                        + "nearly every row. Pick the value with --text-column or --vector-columns."
                )
                : null,
        };
    }

    private static string[] NotesOnLongest(ColumnProfile longest, int texts) =>
        texts > 1
            ?
            [
                $"the text is column {longest.Label}, the longest of {texts} columns of text. "
                    + "Pick another with --text-column.",
            ]
            : [];
}
