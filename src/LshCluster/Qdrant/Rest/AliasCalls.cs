using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>The JSON of Qdrant's calls on aliases.</summary>
internal static class AliasCalls
{
    public static async Task<Result> ListAsync(QdrantCall call, Input _)
    {
        var aliases = await AliasOperations.ListAsync(call);
        return RestCall.ResultOf(
            new { aliases = aliases.Select(each => new { alias_name = each.Alias, collection_name = each.Collection }) }
        );
    }

    public static async Task<Result> ChangeAsync(QdrantCall call, Input body)
    {
        await AliasOperations.ChangeAsync(call, body.Only("actions")["actions"].Items.Select(ActionOf));
        return RestCall.ResultOf(true);
    }

    private static AliasAction ActionOf(Input action) =>
        action.Members.ToList() switch
        {
            [{ Name: "create_alias" } create] => new AliasAction.Create(
                create["alias_name"].Text,
                create["collection_name"].Text
            ),
            [{ Name: "delete_alias" } delete] => new AliasAction.Delete(delete["alias_name"].Text),
            [{ Name: "rename_alias" } rename] => new AliasAction.Rename(
                rename["old_alias_name"].Text,
                rename["new_alias_name"].Text
            ),
            _ => throw action.MustBe("one of create_alias, delete_alias and rename_alias"),
        };
}
