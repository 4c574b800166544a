using System.Text;

namespace LshCluster.Core.Filters;

/// <summary>Reads one field, named as in a filter, of one point after another. For one thread.</summary>
public sealed class FieldReader(string field)
{
    private readonly ulong path = Fields.PathOf(Encoding.UTF8.GetBytes(field));
    private readonly Fields fields = new([]);
    private readonly List<FieldValue> values = [];
    private readonly HashSet<FieldValue> seen = [];

    /// <param name="subject">The part of the request that names the field.</param>
    public static void CheckName(string? field, string subject)
    {
        if (field is null or "" or ['$', ..])
        {
            throw RefusalException.BadInput(
                $"{subject} is '{field}'; it must name a field of the metadata, such as maker.country"
            );
        }
    }

    /// <summary>Its booleans, numbers and strings, each once, in the order given. Valid until the next call.</summary>
    public List<FieldValue> Read(byte[]? metadata)
    {
        values.ForEach(value => seen.Remove(value));
        values.Clear();
        foreach (var (found, scalar) in fields.Read([], metadata))
        {
            if (found == path && scalar.IsPlain && seen.Add(new FieldValue(scalar)))
            {
                values.Add(new FieldValue(scalar));
            }
        }

        return values;
    }
}
